package dev.tidbspark.kv;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.pingcap.tidb.tipb.Chunk;
import com.pingcap.tidb.tipb.ColumnInfo;
import com.pingcap.tidb.tipb.DAGRequest;
import com.pingcap.tidb.tipb.ExecType;
import com.pingcap.tidb.tipb.Executor;
import com.pingcap.tidb.tipb.SelectResponse;
import com.pingcap.tidb.tipb.TableScan;
import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.LocalTransaction;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.kv.ReplicaRead.Role;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.tikv.kvproto.Coprocessor;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Metapb;
import org.tikv.kvproto.Pdpb;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.CodedInputStream;

/** Scans the row ids 0 to 999 of table 1. Stores 1 to 3 are TiKV and store 4 is TiFlash. */
class CoprocessorTest extends ClusterSuite {
  private static final int ROWS = 1000;
  private static final byte[] EMPTY_ROW = {(byte) 0x80, 0, 0, 0, 0, 0};
  private static final List<KeyRange> TABLE = List.of(rows(0, 2 * ROWS));
  private static final Paging SMALL_PAGES = new Paging(32, 32, true);
  private static final byte[] SCAN_ROW_IDS =
      DAGRequest.newBuilder()
          .addExecutors(
              Executor.newBuilder()
                  .setTp(ExecType.TypeTableScan)
                  .setTblScan(
                      TableScan.newBuilder()
                          .setTableId(1)
                          .addColumns(
                              ColumnInfo.newBuilder().setColumnId(-1).setTp(8).setPkHandle(true))))
          .addOutputOffsets(0)
          .build()
          .toByteArray();

  @Override
  ClusterOptions layout() {
    return new ClusterOptions().tiFlashStores(1);
  }

  @BeforeEach
  void load() {
    cluster.transact(
        transaction -> IntStream.range(0, ROWS).forEach(id -> transaction.put(row(id), EMPTY_ROW)));
  }

  private static byte[] row(long id) {
    return ByteBuffer.allocate(19)
        .put((byte) 't')
        .putLong(1 ^ Long.MIN_VALUE)
        .put(bytes("_r"))
        .putLong(id ^ Long.MIN_VALUE)
        .array();
  }

  private static KeyRange rows(long from, long to) {
    return new KeyRange(row(from), row(to));
  }

  private static List<Long> ids(long from, long to) {
    return LongStream.range(from, to).boxed().toList();
  }

  private static List<Long> drain(CoprocessorStream stream) throws IOException {
    List<Long> ids = new ArrayList<>();
    for (ByteBuffer page = stream.next(); page != null; page = stream.next()) {
      SelectResponse response =
          SelectResponse.parser()
              .parseFrom(page.array(), page.arrayOffset() + page.position(), page.remaining());
      assertThat(response.hasError()).isFalse();
      for (Chunk chunk : response.getChunksList()) {
        CodedInputStream datums = chunk.getRowsData().newCodedInput();
        while (!datums.isAtEnd()) {
          boolean varint = datums.readRawByte() == 8;
          ids.add(
              varint
                  ? datums.readSInt64()
                  : Long.reverseBytes(datums.readFixed64()) ^ Long.MIN_VALUE);
        }
      }
    }
    return ids;
  }

  private List<Long> storesServing(ReadOptions options) throws IOException {
    try (Requests.Recording recording = cluster.requests().record()) {
      assertThat(
              drain(
                  kv.snapshot(kv.timestamp(), options)
                      .coprocess(SCAN_ROW_IDS, TABLE, Paging.DEFAULT)))
          .isEqualTo(ids(0, ROWS));
      return recording.calls(Rpc.COPROCESSOR).stream().map(Call::node).distinct().toList();
    }
  }

  private List<Long> storesServing(ReplicaRead replicas) throws IOException {
    return storesServing(ReadOptions.DEFAULT.withReplicaRead(replicas));
  }

  @Test
  void pagesGrowAndAreCounted() throws IOException {
    cluster.split(row(900));
    CoprocessorStream stream = now().coprocess(SCAN_ROW_IDS, TABLE, Paging.DEFAULT);

    assertThat(drain(stream)).isEqualTo(ids(0, ROWS));
    assertThat(stream.stats().regions()).isEqualTo(2);
    assertThat(stream.stats().requests())
        .isEqualTo(3)
        .isEqualTo(cluster.requests().count(Rpc.COPROCESSOR));
    assertThat(stream.stats().retries()).isZero();
    assertThat(stream.stats().bytes()).isGreaterThan(ROWS);
  }

  @Test
  void noRowIsLostOrRepeatedWhileTheClusterChanges() throws IOException {
    Random random = new Random(3);
    Fault lost = on(Rpc.COPROCESSOR).when(call -> random.nextInt(15) == 0).always().dropReply();
    Fault churn =
        on(Rpc.COPROCESSOR)
            .when(call -> random.nextBoolean())
            .always()
            .before(
                () -> {
                  byte[] key = row(random.nextInt(ROWS));
                  switch (random.nextInt(4)) {
                    case 0 -> cluster.merge(key);
                    case 1 -> cluster.moveLeader(key);
                    default -> cluster.split(key);
                  }
                });
    List<KeyRange> ranges = List.of(rows(0, 300), rows(300, 301), rows(400, 400), rows(450, 5000));

    assertThat(drain(now().coprocess(SCAN_ROW_IDS, ranges, SMALL_PAGES)))
        .isEqualTo(Stream.concat(ids(0, 301).stream(), ids(450, ROWS).stream()).toList());
    assertThat(lost.hits()).isPositive();
    assertThat(churn.hits()).isGreaterThan(10);
  }

  @Test
  void aRegionBetweenTwoShortKeysIsNotTakenForOneRow() throws IOException {
    cluster.split(Arrays.copyOf(row(256), 18), Arrays.copyOf(row(512), 18));

    assertThat(drain(now().coprocess(SCAN_ROW_IDS, TABLE, Paging.NONE))).isEqualTo(ids(0, ROWS));
  }

  @Test
  void moreRangesThanOneRequestTakesAreAllRead() throws IOException {
    List<KeyRange> points = LongStream.range(-8000, ROWS).mapToObj(id -> rows(id, id + 1)).toList();

    assertThat(drain(now().coprocess(SCAN_ROW_IDS, points, Paging.NONE))).isEqualTo(ids(0, ROWS));
    assertThat(cluster.requests().count(Rpc.COPROCESSOR)).isEqualTo(2);
  }

  @Test
  void locksOfCommittedAndOfLiveWritersAreToldApart() throws IOException {
    LocalTransaction committed =
        cluster.begin().put(row(ROWS), EMPTY_ROW).put(row(ROWS + 1), EMPTY_ROW);
    committed.prewrite(LONG_TTL).commitPrimary();
    cluster.begin().delete(row(500)).prewrite(LONG_TTL);

    assertThat(drain(now().coprocess(SCAN_ROW_IDS, TABLE, SMALL_PAGES)))
        .isEqualTo(ids(0, ROWS + 2));
  }

  @Test
  void anErrorIsNeverTheEndOfTheData() {
    on(Rpc.COPROCESSOR).skip(1).coprocessorError("out of memory");
    CoprocessorStream stream = now().coprocess(SCAN_ROW_IDS, TABLE, SMALL_PAGES);

    assertThatThrownBy(() -> drain(stream))
        .isInstanceOf(KvException.class)
        .hasMessageContaining("out of memory");
    assertThatThrownBy(stream::next).isInstanceOf(KvException.class);
  }

  @Test
  void theNextPageIsAskedForBeforeItIsWantedAndCloseAbandonsIt() {
    Fault second = on(Rpc.COPROCESSOR).skip(1).stall();
    CoprocessorStream stream = now().coprocess(SCAN_ROW_IDS, TABLE, SMALL_PAGES);
    assertThat(stream.next()).isNotNull();
    second.awaitHit();

    CompletableFuture<ByteBuffer> waiting = inBackground(stream::next);
    stream.close();
    assertThatThrownBy(waiting::join).cause().isInstanceOf(KvException.class);
    assertThat(stream.stats().requests()).isEqualTo(2);
  }

  @Test
  void rangesOutOfOrderAreRefused() {
    assertThatThrownBy(
            () -> now().coprocess(SCAN_ROW_IDS, List.of(rows(0, 10), rows(9, 20)), Paging.NONE))
        .hasMessageContaining("ascending and disjoint");
  }

  @Test
  void requestsCarryTheirPriorityAndSource() throws IOException {
    try (Requests.Recording recording = cluster.requests().record()) {
      assertThat(storesServing(ReadOptions.DEFAULT.withPriority(ReadOptions.Priority.LOW)))
          .hasSize(1);
      Kvrpcpb.Context context = recording.calls(Rpc.COPROCESSOR).get(0).context();

      assertThat(context.getPriority()).isEqualTo(Kvrpcpb.CommandPri.Low);
      assertThat(context.getUnknownFields().getField(24).getLengthDelimitedList())
          .containsExactly(ByteString.copyFromUtf8("external_tidb_spark"));
    }
  }

  @Test
  void replicaReadChoosesByRoleLabelAndAddress() throws IOException {
    long leader = cluster.regionOf(row(0)).leader();
    long follower = leader % 3 + 1;
    long otherFollower = follower % 3 + 1;
    List<Role> any = List.of(Role.LEADER, Role.FOLLOWER);
    List<String> followerAddress = List.of(cluster.storeAddress(follower));

    assertThat(storesServing(ReplicaRead.of(Role.FOLLOWER)))
        .hasSize(1)
        .isSubsetOf(follower, otherFollower);
    assertThat(storesServing(ReplicaRead.of(Role.LEARNER, Role.LEADER))).containsExactly(leader);
    assertThat(
            storesServing(
                new ReplicaRead(any, Map.of("zone", "z" + follower), List.of(), List.of())))
        .containsExactly(follower);
    assertThat(
            storesServing(new ReplicaRead(any, Map.of("zone", "none"), followerAddress, List.of())))
        .containsExactly(follower);
    assertThat(
            storesServing(
                new ReplicaRead(List.of(Role.FOLLOWER), Map.of(), List.of(), followerAddress)))
        .containsExactly(otherFollower);
    assertThatThrownBy(() -> storesServing(ReplicaRead.of(Role.LEARNER)))
        .hasMessageContaining("no replica that replica_read allows");
  }

  @Test
  void aReadMovesOnFromAFollowerThatIsDown() throws IOException {
    long chosen = storesServing(ReplicaRead.of(Role.FOLLOWER)).get(0);
    cluster.stopStore(chosen);

    assertThat(storesServing(ReplicaRead.of(Role.FOLLOWER)))
        .hasSize(1)
        .doesNotContain(chosen, cluster.regionOf(row(0)).leader());
  }

  @Test
  void aSilentFollowerIsNotTriedAgainForEveryPage() throws IOException {
    long chosen = storesServing(ReplicaRead.of(Role.FOLLOWER)).get(0);
    Fault silence = on(Rpc.COPROCESSOR).when(call -> call.node() == chosen).always().dropRequest();
    Snapshot followers =
        kv.snapshot(
            kv.timestamp(), ReadOptions.DEFAULT.withReplicaRead(ReplicaRead.of(Role.FOLLOWER)));

    assertThat(drain(followers.coprocess(SCAN_ROW_IDS, TABLE, SMALL_PAGES)))
        .isEqualTo(ids(0, ROWS));
    assertThat(silence.hits()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aFollowerThatPdCallsDownOrPendingComesLast(boolean down) throws IOException {
    long chosen = storesServing(ReplicaRead.of(Role.FOLLOWER)).get(0);
    on(Rpc.SCAN_REGIONS)
        .always()
        .rewriteReply(
            reply -> {
              Pdpb.ScanRegionsResponse.Builder regions =
                  ((Pdpb.ScanRegionsResponse) reply).toBuilder();
              Pdpb.Region.Builder region = regions.getRegionsBuilder(0);
              Metapb.Peer peer = region.getRegion().getPeers((int) chosen - 1);
              if (down) {
                region.addDownPeersBuilder().setPeer(peer);
              } else {
                region.addPendingPeers(peer);
              }
              return regions.build();
            });
    kv = connect(config());

    assertThat(storesServing(ReplicaRead.of(Role.FOLLOWER))).hasSize(1).doesNotContain(chosen);
  }

  @ParameterizedTest
  @ValueSource(strings = {"7.5.0", "8.5.4"})
  void theStoreWorksForAsLongAsTheTimeoutAllows(String version) throws IOException {
    cluster.close();
    cluster =
        EmbeddedCluster.start(
            layout().withoutSql().storeVersion(version).timePerKey(Duration.ofSeconds(100)));
    cluster.transact(transaction -> transaction.put(row(0), EMPTY_ROW));

    kv = impatientClient();
    assertThat(kv.tikvVersions()).hasSize(3).containsOnly(StoreVersion.parse(version));
    assertThatThrownBy(() -> drain(now().coprocess(SCAN_ROW_IDS, TABLE, Paging.NONE)))
        .isInstanceOf(NoAnswerException.class)
        .hasMessageContaining("grpc.timeout_in_sec");
    kv = connect(config().requestTimeout(Duration.ofMinutes(5)));
    assertThat(drain(now().coprocess(SCAN_ROW_IDS, TABLE, Paging.NONE))).containsExactly(0L);
  }

  @Test
  void aStoreThatIsUpButSlowIsNotCalledUnreachable() throws IOException {
    kv = connect(config().requestTimeout(Duration.ofSeconds(2)).unreachableTimeout(Duration.ZERO));
    Fault stalled = on(Rpc.COPROCESSOR).always().stall();

    assertThatThrownBy(() -> drain(now().coprocess(SCAN_ROW_IDS, TABLE, Paging.NONE)))
        .isInstanceOf(NoAnswerException.class)
        .hasMessageContaining("grpc.timeout_in_sec")
        .hasMessageNotContaining("host_mapping");
    assertThat(stalled.hits()).isEqualTo(1);
  }

  @Test
  void aScanAsksForNoMorePairsThanTiKvCanSetAsideRoomFor() {
    try (Requests.Recording recording = cluster.requests().record()) {
      assertThat(now().scan(TABLE.get(0), Integer.MAX_VALUE)).toIterable().hasSize(ROWS);
      assertThat(recording.calls(Rpc.SCAN))
          .map(call -> call.request(Kvrpcpb.ScanRequest.class).getLimit())
          .containsExactly(32_768);
    }
  }

  @Test
  void tiFlashGetsTheCoprocessorCallsAndNothingElse() throws IOException {
    ReadOptions tiFlash =
        ReadOptions.DEFAULT.withEngine(ReadOptions.Engine.TIFLASH).withSchemaVersion(7);
    cluster.split(row(500));
    try (Requests.Recording recording = cluster.requests().record()) {
      assertThat(storesServing(tiFlash)).containsExactly(4L);
      assertThat(kv.snapshot(kv.timestamp(), tiFlash).get(row(1))).isEqualTo(EMPTY_ROW);
      assertThat(recording.calls(Rpc.COPROCESSOR))
          .map(call -> call.request(Coprocessor.Request.class).getSchemaVer())
          .containsExactly(7L, 7L);
    }
  }
}
