package dev.tidbspark.it.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.UnexpectedException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.tikv.kvproto.Coprocessor;

/** A scan loses and repeats no row as regions and nodes change, and its cost stays in bounds. */
class ScanUnderStoreFaultsIT extends BreakableSuite {
  private static final int ROWS = 1000;
  private static final long UNUSED_TABLE_IDS = 9_000_000;

  @ParameterizedTest
  @EnumSource
  void aMishapBetweenPagesLosesAndRepeatsNoRow(Mishap mishap) {
    StoredTable table = tableInTwoRegions();
    Fault fault =
        mishap.strike(
            cluster.faults().on(Rpc.COPROCESSOR).when(call -> startsBetween(call, table, 0, 400)),
            cluster,
            () -> table.key(450));
    assertReadsEveryRowOnce();
    assertThat(fault.hits()).isEqualTo(1);
  }

  @Test
  void aSplitAndAPdElectionTogetherLoseNoRow() {
    StoredTable table = tableInTwoRegions();
    Fault fault =
        cluster
            .faults()
            .on(Rpc.COPROCESSOR)
            .skip(2)
            .before(
                () -> {
                  cluster.split(table.key(300), table.key(400), table.key(800), table.key(900));
                  cluster.stopPd(cluster.pdLeader());
                });
    assertReadsEveryRowOnce();
    assertThat(fault.hits()).isEqualTo(1);
  }

  @Test
  void theRegionsOfANewTableAreFoundAfterThePdLeaderDies() {
    tableInTwoRegions();
    cluster.stopPd(cluster.pdLeader());
    assertReadsEveryRowOnce();
  }

  @Test
  void anErrorInALaterPageIsNotTakenForTheEndOfTheData() {
    StoredTable table = tableInTwoRegions();
    cluster
        .faults()
        .on(Rpc.COPROCESSOR)
        .when(call -> startsBetween(call, table, 0, 400))
        .always()
        .coprocessorError("out of memory");
    assertFails(UnexpectedException.class, "SELECT * FROM t").contains("out of memory");
  }

  @Test
  void oneFailedCallCostsARetryAndNoRow() {
    tableInTwoRegions();
    Fault fault = cluster.faults().on(Rpc.COPROCESSOR).skip(2).coprocessorError("out of memory");
    assertReadsEveryRowOnce();
    assertThat(fault.hits()).isEqualTo(1);
  }

  @Test
  void tablesAreListedAcrossASplitOfTheirMetadata() {
    List<StoredTable> tables =
        IntStream.range(0, 20).mapToObj(i -> create("t" + i, "a INT")).toList();
    assertThat(rows("SHOW TABLES")).hasSize(20);
    StoredTable middle = tables.get(10);
    cluster.split(MetaKeys.table(middle.database().id(), middle.table().id()));
    tidb("CREATE TABLE t20 (a INT)");
    assertThat(rows("SHOW TABLES")).hasSize(21);
  }

  @Test
  void aFullBatchOfDefinitionsIsNotTakenForTheEndOfItsRegion() {
    StoredTable first = create("t", "a INT");
    cloneDefinition(first, 3000);
    cluster.split(MetaKeys.table(first.database().id(), UNUSED_TABLE_IDS + 1500));
    try (Requests.Recording calls = cluster.requests().record()) {
      assertThat(rows("SHOW TABLES")).hasSize(3001).doesNotHaveDuplicates();
      assertThat(calls.count(Rpc.SCAN)).as("more batches than regions").isGreaterThan(2);
    }
  }

  @Test
  void aQueryDoesNotLoadTheDefinitionsOfTenThousandOtherTables() {
    tidb("CREATE TABLE t1 (a INT PRIMARY KEY)", "CREATE TABLE t (a INT)");
    cloneDefinition(StoredTable.of(cluster, db, "t"), 10_000);
    tidb("RENAME TABLE t1 TO never_named_before");
    AtomicLong received = new AtomicLong();
    cluster
        .faults()
        .onStores()
        .always()
        .rewriteReply(
            reply -> {
              received.addAndGet(reply.getSerializedSize());
              return reply;
            });
    assertThat(rows("SELECT * FROM never_named_before")).isEmpty();
    tidb("ALTER TABLE never_named_before ADD b INT");
    assertThat(sql("SELECT * FROM never_named_before").columns()).containsExactly("a", "b");
    assertThat(received.get())
        .isLessThan(10_000L * StoredTable.of(cluster, db, "t").table().json().length / 5);
  }

  @Test
  void fiveThousandRegionsTakeAHandfulOfPdCalls() {
    StoredTable table = create("t", "id BIGINT PRIMARY KEY");
    table.fill(5000, 0);
    cluster.split(IntStream.range(1, 5000).mapToObj(table::key).toArray(byte[][]::new));
    try (Requests.Recording calls = cluster.requests().record()) {
      assertThat(rows("SELECT count(*) FROM t")).containsExactly("5000");
      assertThat(
              calls.count(Rpc.SCAN_REGIONS)
                  + calls.count(Rpc.GET_REGION)
                  + calls.count(Rpc.GET_REGION_BY_ID))
          .isBetween(1, 15);
    }
  }

  private StoredTable tableInTwoRegions() {
    StoredTable table = create("t", "id INT PRIMARY KEY, v INT");
    table.fill(ROWS, 7);
    cluster.split(table.key(ROWS / 2));
    set("coprocessor.chunk_batch_size", 1);
    return table;
  }

  private void assertReadsEveryRowOnce() {
    assertThat(
            sql("SELECT id FROM t").collectAsList().stream()
                .map(row -> row.getInt(0))
                .sorted()
                .toList())
        .isEqualTo(IntStream.range(0, ROWS).boxed().toList());
  }

  /** True of a page that resumes after one of those rows, and so never of a first page. */
  private static boolean startsBetween(Call call, StoredTable table, long low, long high) {
    byte[] start = call.request(Coprocessor.Request.class).getRanges(0).getStart().toByteArray();
    return Arrays.compareUnsigned(start, table.key(low)) > 0
        && Arrays.compareUnsigned(start, table.key(high)) < 0;
  }

  /** Far quicker than as many CREATE TABLE statements. */
  private void cloneDefinition(StoredTable original, int copies) {
    String json = new String(original.table().json(), UTF_8);
    cluster.transact(
        transaction -> {
          for (long id = UNUSED_TABLE_IDS; id < UNUSED_TABLE_IDS + copies; id++) {
            String copy =
                json.replaceFirst("\"id\":\\d+", "\"id\":" + id)
                    .replace(":\"t\"", ":\"copy" + id + "\"");
            transaction.put(MetaKeys.table(original.database().id(), id), copy.getBytes(UTF_8));
          }
        });
  }
}
