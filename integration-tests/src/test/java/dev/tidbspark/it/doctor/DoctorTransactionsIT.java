package dev.tidbspark.it.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.shade.com.google.protobuf.ByteString;

/** Stores that break the promises a write relies on, and clusters that must not be written. */
class DoctorTransactionsIT extends DoctorSuite {
  /** The keys of table 0. */
  private static final byte[] NO_TABLE = {'t', (byte) 0x80, 0, 0, 0, 0, 0, 0, 0};

  private static final byte[] FIRST_TABLE = {'t', (byte) 0x80, 0, 0, 0, 0, 0, 0, 1};

  @BeforeEach
  void startCluster() {
    start(new ClusterOptions().stores(1));
  }

  @Test
  void withoutASqlPortItUsesNoTableAndLeavesNothing() {
    int keys = cluster.scan(new byte[0], new byte[0]).size();
    try (Requests.Recording sent = cluster.requests().record()) {
      Checkup checkup = Checkup.of(options);
      assertThat(checkup.assertPassed())
          .contains("SKIP  pushdown: it needs TiDB's SQL port", "SKIP  types: it needs");
      assertThat(checkup.checks("OK")).contains("repeated prewrite", "late prewrite");
      assertThat(checkup.checks("NOTE")).isEmpty();
      assertThat(sent.calls(Rpc.PREWRITE).stream().flatMap(call -> call.keys().stream()))
          .isNotEmpty()
          .allMatch(key -> Arrays.compareUnsigned(key, NO_TABLE) > 0)
          .allMatch(key -> Arrays.compareUnsigned(key, FIRST_TABLE) < 0);
    }
    assertThat(cluster.locks()).isEmpty();
    assertThat(cluster.scan(new byte[0], new byte[0])).hasSize(keys);
  }

  static Stream<Arguments> brokenStores() {
    return Stream.of(
        broken(
            "keeps the last value",
            test ->
                test.alterPairs(
                    call -> true,
                    pair ->
                        pair.getValue().toStringUtf8().equals("first")
                            ? pair.setValue(ByteString.copyFromUtf8("second"))
                            : pair),
            "repeated prewrite",
            "ledger"),
        broken(
            "has a TTL of its own",
            test ->
                test.alterPairs(
                    call -> true,
                    pair -> {
                      if (pair.hasError()) {
                        pair.getErrorBuilder().getLockedBuilder().setLockTtl(3000);
                      }
                      return pair;
                    }),
            "TTL tags"),
        broken(
            "reads no value through a lock",
            test ->
                test.alterPairs(
                    call -> call.context().getCommittedLocksCount() > 0,
                    pair -> pair.setValue(ByteString.copyFromUtf8("old"))),
            "reading through locks",
            "ledger",
            "pushed commit"),
        broken(
            "commits below a reader",
            test ->
                test.always(Rpc.COMMIT)
                    .rewriteReply(reply -> Kvrpcpb.CommitResponse.getDefaultInstance()),
            "pushed commit"),
        broken(
            "keeps locks that it has resolved",
            DoctorTransactionsIT::neverForgetALock,
            "ResolveLock"),
        broken(
            "ignores assertions",
            test -> test.acceptPrewritesDespite(Kvrpcpb.KeyError::hasAssertionFailed),
            "existence assertion"),
        broken(
            "inserts over a key",
            test -> test.acceptPrewritesDespite(Kvrpcpb.KeyError::hasAlreadyExist),
            "existence assertion"),
        broken(
            "sees no conflicts",
            test -> test.acceptPrewritesDespite(Kvrpcpb.KeyError::hasConflict),
            "write conflict",
            "late prewrite"),
        broken(
            "accepts any heartbeat",
            test ->
                test.always(Rpc.HEARTBEAT)
                    .rewriteReply(reply -> Kvrpcpb.TxnHeartBeatResponse.getDefaultInstance()),
            "heartbeat"),
        broken(
            "forgets a commit",
            test ->
                test.always(Rpc.CHECK_TXN_STATUS)
                    .rewriteReply(
                        reply ->
                            ((Kvrpcpb.CheckTxnStatusResponse) reply)
                                .toBuilder().clearCommitVersion().build()),
            "repeated commit",
            "pushed commit"));
  }

  private static Arguments broken(
      String how, Consumer<DoctorTransactionsIT> fault, String... failing) {
    return Arguments.of(how, fault, failing);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("brokenStores")
  void failsOnAStoreThat(String how, Consumer<DoctorTransactionsIT> fault, String[] failing) {
    fault.accept(this);
    assertThat(only("transactions").assertFailed(failing))
        .as(how)
        .contains("do not write", "set transport to sql");
    assertThat(cluster.locks()).isEmpty();
    assertThat(cluster.scan(NO_TABLE, FIRST_TABLE)).isEmpty();
  }

  @Test
  void aDifferenceThatIsCopedWithIsNoFailure() {
    Kvrpcpb.KeyError vague = Kvrpcpb.KeyError.newBuilder().setAbort("lock doesn't exist").build();
    always(Rpc.HEARTBEAT)
        .rewriteReply(
            reply ->
                ((Kvrpcpb.TxnHeartBeatResponse) reply).hasError()
                    ? Kvrpcpb.TxnHeartBeatResponse.newBuilder().setError(vague).build()
                    : reply);
    Checkup checkup = only("transactions");
    checkup.assertPassed();
    assertThat(checkup.checks("NOTE")).containsExactly("heartbeat");
  }

  @Test
  void aServerThatHangsIsAbandoned() {
    Fault hang = always(Rpc.GET_ALL_STORES).stall();
    Checkup checkup = Checkup.of(options, "--only", "transactions", "--timeout", "1");
    assertThat(checkup.assertFailed("schema")).contains("did not end within", "SKIP  transactions");
    hang.release();
  }

  @Test
  void aReadOnlyClusterIsNotWritten() {
    options.put("tidb.addr", cluster.sqlAddress());
    cluster.sql().execute("CREATE TABLE test.t (id INT)");
    cluster.sql().execute("SET GLOBAL tidb_super_read_only = ON");

    Checkup checkup = Checkup.of(options);
    assertThat(checkup.assertPassed()).contains("read-only, by tidb_super_read_only");
    assertThat(checkup.checks("SKIP")).contains("transactions", "pushdown", "types");
    assertThat(Checkup.of(options, "--clear-locks", "test.t").assertFailed("locks of test.t"))
        .contains("read-only");
    assertThat(Stream.of(Rpc.PREWRITE, Rpc.SCAN_LOCK).map(cluster.requests()::count))
        .containsOnly(0L);
  }

  @Test
  void aUserIsHeldToTheirGrants() {
    cluster.sql().execute("CREATE TABLE test.t (id INT)");
    cluster.sql().execute("CREATE USER reader");
    cluster.sql().execute("GRANT SELECT ON test.* TO reader");
    cluster.sql().execute("GRANT CREATE ON *.* TO reader");
    options.putAll(
        Map.of(
            "tidb.addr",
            cluster.sqlAddress(),
            "tidb.user",
            "reader",
            "spark.sql.auth.enable",
            "true"));

    Checkup checkup = Checkup.of(options);
    assertThat(checkup.assertPassed()).contains("may not create and drop");
    assertThat(checkup.checks("SKIP")).contains("transactions", "pushdown", "types");
    assertThat(hasScratchDatabase()).isFalse();
    assertThat(Checkup.of(options, "--clear-locks", "test.t").assertFailed("locks of test.t"))
        .contains("lacks the INSERT privilege");
    assertThat(Stream.of(Rpc.PREWRITE, Rpc.SCAN_LOCK).map(cluster.requests()::count))
        .containsOnly(0L);
  }

  private void alterPairs(Predicate<Call> which, UnaryOperator<Kvrpcpb.KvPair.Builder> change) {
    always(Rpc.BATCH_GET)
        .under(NO_TABLE)
        .when(which)
        .rewriteReply(
            reply -> {
              Kvrpcpb.BatchGetResponse.Builder altered =
                  ((Kvrpcpb.BatchGetResponse) reply).toBuilder();
              for (int i = 0; i < altered.getPairsCount(); i++) {
                altered.setPairs(i, change.apply(altered.getPairs(i).toBuilder()));
              }
              return altered.build();
            });
  }

  private void acceptPrewritesDespite(Predicate<Kvrpcpb.KeyError> error) {
    always(Rpc.PREWRITE)
        .rewriteReply(
            reply ->
                ((Kvrpcpb.PrewriteResponse) reply).getErrorsList().stream().anyMatch(error)
                    ? Kvrpcpb.PrewriteResponse.getDefaultInstance()
                    : reply);
  }

  private void neverForgetALock() {
    Set<Kvrpcpb.LockInfo> seen = ConcurrentHashMap.newKeySet();
    always(Rpc.SCAN_LOCK)
        .rewriteReply(
            reply -> {
              seen.addAll(((Kvrpcpb.ScanLockResponse) reply).getLocksList());
              return Kvrpcpb.ScanLockResponse.newBuilder().addAllLocks(seen).build();
            });
  }
}
