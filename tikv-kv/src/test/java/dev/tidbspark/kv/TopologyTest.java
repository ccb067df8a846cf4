package dev.tidbspark.kv;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Faults;
import dev.tidbspark.embedded.rpc.Rpc;
import io.grpc.Status;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.tikv.kvproto.Pdpb;

class TopologyTest extends ClusterSuite {
  @Override
  ClusterOptions layout() {
    return new ClusterOptions().pdMembers(3);
  }

  @Test
  void oneAddressIsEnoughToOutliveThatMember() {
    store("a=1");
    int first = cluster.pdLeader();
    KvClient client =
        connect(KvConfig.builder(List.of(cluster.pdAddress().split(",", -1)[first - 1])));
    long before = client.timestamp();
    cluster.stopPd(first);

    assertThat(client.timestamp()).isGreaterThan(before);
    assertThat(text(client.snapshot(client.timestamp()).get(bytes("a")))).isEqualTo("1");
    assertThat(client.clusterId()).isEqualTo(cluster.clusterId());
  }

  @Test
  void aLeaderThatStepsDownIsLeft() {
    long before = kv.timestamp();
    cluster.failoverPd();

    assertThat(kv.timestamp()).isGreaterThan(before);
  }

  @Test
  void failedProbesDoNotEndTheSearchForALeader() {
    Fault probes = on(Rpc.GET_MEMBERS).times(7).dropRequest();
    cluster.failoverPd();

    assertThat(kv.timestamp()).isPositive();
    assertThat(probes.hits()).isEqualTo(7);
  }

  @Test
  void anUnreachablePdListsTheAddressesTried() {
    IntStream.rangeClosed(1, 3).forEach(cluster::stopPd);

    assertThatThrownBy(this::impatientClient)
        .isInstanceOf(NoAnswerException.class)
        .hasMessageContainingAll(cluster.pdAddress().split(",", -1))
        .hasMessageContaining("Connection refused");
  }

  @Test
  void anUnreachableStoreIsNamed() {
    KvClient client = impatientClient();
    String address = cluster.storeAddress(cluster.regionOf(bytes("a")).leader());
    cluster.faults().onStores().always().dropRequest();

    assertThatThrownBy(() -> client.snapshot(kv.timestamp()).get(bytes("a")))
        .isInstanceOf(NoAnswerException.class)
        .hasMessageContainingAll(address, "host_mapping");
  }

  @Test
  void aReadFindsTheNewLeaderOfAStoreThatStopped() {
    store("a=1");
    assertThat(now().get(bytes("a"))).isNotNull();
    cluster.stopStore(cluster.regionOf(bytes("a")).leader());

    assertThat(text(now().get(bytes("a")))).isEqualTo("1");
  }

  @Test
  void fiveThousandRegionsTakeAFewCalls() {
    cluster.split(
        IntStream.range(0, 5000).mapToObj(i -> bytes(numbered(i))).toArray(byte[][]::new));

    List<Region> regions = kv.regions(range(numbered(0), "l"));
    assertThat(regions)
        .map(region -> text(region.range().start()))
        .isEqualTo(IntStream.range(0, 5000).mapToObj(ClusterSuite::numbered).toList());

    assertThat(
            cluster.requests().count(Rpc.SCAN_REGIONS)
                + cluster.requests().count(Rpc.GET_ALL_STORES))
        .isLessThanOrEqualTo(5);
  }

  @Test
  void splittingSkipsBoundsThatExistAndScattersWhatIsNew() {
    cluster.split(bytes("m"));
    kv.splitAndScatter(keys("x", "c", "m", "f", "c"), 1, Duration.ofSeconds(30));

    assertThat(cluster.regions())
        .map(region -> text(region.start()))
        .containsExactly("", "c", "f", "m", "x");
    assertThat(cluster.requests().count(Rpc.SCATTER_REGION)).isEqualTo(3);
    assertThat(kv.regions(KeyRange.ALL)).hasSize(5);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void regionsThatPdWillNotScatterWaitUntilTheOthersAreScattered(boolean inHeader) {
    List<Long> asked = new CopyOnWriteArrayList<>();
    Faults.Selection allButTheSeventh =
        on(Rpc.SCATTER_REGION)
            .when(
                call -> {
                  asked.add(call.request(Pdpb.ScatterRegionRequest.class).getRegionId());
                  return asked.size() != 7;
                })
            .always();
    Pdpb.ScatterRegionResponse.Builder refusal = Pdpb.ScatterRegionResponse.newBuilder();
    refusal.getHeaderBuilder().getErrorBuilder().setMessage("the queue is full");
    Fault refusals =
        inHeader
            ? allButTheSeventh.rewriteReply(reply -> refusal.build())
            : allButTheSeventh.before(
                () -> {
                  throw Status.UNKNOWN.withDescription("the region is hot").asRuntimeException();
                });

    kv.splitAndScatter(keys("a", "b", "c", "d", "e", "f", "g"), 1, Duration.ZERO);

    assertThat(asked.subList(0, 7)).doesNotHaveDuplicates();
    assertThat(asked.subList(7, 13)).isEqualTo(asked.subList(0, 6));
    assertThat(refusals.hits()).isEqualTo(4 * 6);
  }

  @Test
  void aScatterThatGetsNoAnswerLeavesTheOthersToBeScattered() {
    List<Long> asked = new CopyOnWriteArrayList<>();
    Fault silence =
        on(Rpc.SCATTER_REGION)
            .when(
                call -> {
                  long region = call.request(Pdpb.ScatterRegionRequest.class).getRegionId();
                  asked.add(region);
                  return asked.get(0) == region;
                })
            .always()
            .dropRequest();

    kv.splitAndScatter(keys("c", "f", "m"), 1, Duration.ZERO);

    assertThat(silence.hits()).isPositive();
    assertThat(asked.stream().distinct()).hasSize(3);
  }

  @Test
  void theLastSeenRegionNeedsNoPd() {
    cluster.split(bytes("c"), bytes("m"));
    KeyRange seen = kv.lastSeenRegion(bytes("d"));
    IntStream.rangeClosed(1, 3).forEach(cluster::stopPd);

    assertThat(seen).isEqualTo(range("c", "m"));
    assertThat(kv.lastSeenRegion(bytes("e"))).isEqualTo(seen);
  }

  @Test
  void theAutoIdServiceIsFoundThroughPd() {
    assertThat(kv.rebaseAutoIdService(2, 3, 4000, false)).isTrue();
    assertThat(stored()).singleElement().asString().contains("DB:2", "IID:3").endsWith("=8000");
    assertThat(kv.takeFromAutoIdService(2, 3, 10, 0, false)).hasValue(4010);
    assertThat(kv.takeFromAutoIdService(2, 3, 10, 5000, false)).hasValue(5010);
  }

  @Test
  void aClosedClientSaysSo() {
    kv.close();

    assertThatThrownBy(kv::timestamp).hasMessageContaining("closed");
  }
}
