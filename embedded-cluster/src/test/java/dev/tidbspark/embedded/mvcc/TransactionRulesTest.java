package dev.tidbspark.embedded.mvcc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Kvrpcpb.Action;
import org.tikv.kvproto.Kvrpcpb.CheckTxnStatusRequest;
import org.tikv.kvproto.Kvrpcpb.Context;
import org.tikv.kvproto.Kvrpcpb.KeyError;
import org.tikv.kvproto.Kvrpcpb.Mutation;
import org.tikv.kvproto.Kvrpcpb.Op;
import org.tikv.kvproto.Kvrpcpb.PrewriteRequest;
import org.tikv.shade.com.google.protobuf.ByteString;

/** The rules of TiKV on which the connector's safety rests, so the stand-in must not relax them. */
class TransactionRulesTest {
  private static final byte[] ALL = new byte[0];
  private static final long TTL_MILLIS = 100;

  private final KeySpace keys = new KeySpace();

  @Test
  void theFirstPrewriteOfAKeyStandsAndOtherKeysProceed() {
    prewrite(10, put("a", "first"));
    assertThat(prewrite(10, mutation(Op.Insert, "a", "second"), put("b", "new"))).isEmpty();
    commit(10, 11, "a", "b");
    assertThat(List.of(read("a", 11), read("b", 11))).containsExactly("first", "new");
  }

  @Test
  void aRequestIsAllOrNothingAndReportsEveryLock() {
    prewrite(10, put("a", "1"), put("c", "1"));
    assertThat(prewrite(20, put("a", "2"), put("b", "2"), put("c", "2")))
        .hasSize(2)
        .allMatch(KeyError::hasLocked);
    assertThat(keys.locks(ALL, ALL, -1, 0)).hasSize(2);
  }

  @Test
  void anInsertLooksThroughLockRecordsButAnyNewerRecordConflicts() {
    prewrite(10, put("a", "1"));
    commit(10, 11, "a");
    prewrite(20, mutation(Op.Lock, "a", ""));
    commit(20, 21, "a");
    assertThat(prewrite(30, mutation(Op.Insert, "a", "2")))
        .singleElement()
        .matches(KeyError::hasAlreadyExist);
    assertThat(prewrite(15, put("a", "2"))).singleElement().matches(KeyError::hasConflict);
  }

  @Test
  void aLatePrewriteOfACommittedKeyWritesNothingButAnUntouchedKeyIsLocked() {
    prewrite(10, put("a", "1"));
    commit(10, 11, "a");
    assertThat(prewrite(10, put("b", "late"), put("a", "late"))).isEmpty();
    assertThat(keys.locks(ALL, ALL, -1, 0)).isEmpty();
    prewrite(10, put("b", "late"));
    assertThat(keys.locks(ALL, ALL, -1, 0)).hasSize(1);
  }

  @Test
  void resolvingARangeFencesOnlyTheKeysThatWereLocked() {
    prewrite(10, put("a", "1"));
    Outcomes.resolveRange(keys, ALL, ALL, Map.of(10L, 0L));
    assertThat(prewrite(10, put("a", "1"))).singleElement().matches(KeyError::hasConflict);
    assertThat(prewrite(10, put("b", "1"))).isEmpty();
  }

  @Test
  void anOutcomeCanBeRepeatedButNotReversed() {
    prewrite(10, mutation(Op.Lock, "a", ""), put("b", "1"));
    commit(10, 11, "a");
    commit(10, 99, "a");
    assertThat(StatusChecks.primary(keys, status(10).build()).getCommitVersion()).isEqualTo(11);
    assertThatThrownBy(() -> Outcomes.rollBack(keys, List.of(bytes("a")), 10))
        .hasMessageContaining("Committed");
    Outcomes.rollBack(keys, List.of(bytes("b")), 10);
    assertThatThrownBy(() -> commit(10, 11, "b")).hasMessageContaining("TxnLockNotFound");
  }

  @Test
  void aReaderPushesOnlyALockThatHasAMinimumCommitTimestamp() {
    prewrite(10, put("a", "1"));
    assertThat(StatusChecks.primary(keys, status(10).setCallerStartTs(20).build()).getAction())
        .isEqualTo(Action.NoAction);
    Outcomes.rollBack(keys, List.of(bytes("a")), 10);

    Prewrite.run(keys, request(12, put("a", "1")).setMinCommitTs(13).build());
    assertThat(StatusChecks.primary(keys, status(12).setCallerStartTs(20).build()).getAction())
        .isEqualTo(Action.MinCommitTSPushed);
    assertThat(read("a", 20)).isEqualTo("none");
    assertThatThrownBy(() -> commit(12, 20, "a")).hasMessageContaining("commit_ts_expired");
    commit(12, 21, "a");
  }

  @Test
  void aLockExpiresCountingFromItsStartAndOnlyWhenAsked() {
    prewrite(10, put("a", "1"));
    assertThat(
            StatusChecks.primary(keys, status(10).setCurrentTs(TTL_MILLIS << 18).build())
                .getLockTtl())
        .isEqualTo(TTL_MILLIS);
    assertThat(
            StatusChecks.primary(keys, status(10).setCurrentTs((TTL_MILLIS + 1) << 18).build())
                .getAction())
        .isEqualTo(Action.TTLExpireRollback);
    assertThatThrownBy(() -> StatusChecks.primary(keys, status(5).build()))
        .hasMessageContaining("txn_not_found");
  }

  @Test
  void committedLocksAreReadOnlyIfTheyWouldBlock() {
    prewrite(10, put("a", "mine"));
    Prewrite.run(keys, request(10, put("b", "mine")).setMinCommitTs(11).build());
    Snapshot own = keys.snapshot(10, Context.newBuilder().addCommittedLocks(10).build());
    assertThat(own.get(bytes("a"))).isEqualTo(bytes("mine"));
    assertThat(own.get(bytes("b"))).isNull();
    assertThatThrownBy(() -> read("a", 10)).hasMessageContaining("locked");
  }

  @Test
  void afterGcAnOldReadMissesDataInSilence() {
    prewrite(10, put("a", "old"));
    commit(10, 11, "a");
    prewrite(20, put("a", "new"));
    commit(20, 21, "a");
    keys.collect(15);
    assertThat(read("a", 15)).isEqualTo("old");
    keys.collect(25);
    assertThat(List.of(read("a", 15), read("a", 25))).containsExactly("none", "new");
  }

  private List<KeyError> prewrite(long startTs, Mutation... mutations) {
    return Prewrite.run(keys, request(startTs, mutations).build()).getErrorsList();
  }

  private void commit(long startTs, long commitTs, String... names) {
    Outcomes.commit(
        keys, List.of(names).stream().map(TransactionRulesTest::bytes).toList(), startTs, commitTs);
  }

  private String read(String key, long ts) {
    byte[] value = keys.snapshot(ts, Context.getDefaultInstance()).get(bytes(key));
    return value == null ? "none" : new String(value, UTF_8);
  }

  private static PrewriteRequest.Builder request(long startTs, Mutation... mutations) {
    return PrewriteRequest.newBuilder()
        .setStartVersion(startTs)
        .setPrimaryLock(ByteString.copyFromUtf8("a"))
        .setLockTtl(TTL_MILLIS)
        .addAllMutations(List.of(mutations));
  }

  private static CheckTxnStatusRequest.Builder status(long startTs) {
    return CheckTxnStatusRequest.newBuilder()
        .setPrimaryKey(ByteString.copyFromUtf8("a"))
        .setLockTs(startTs);
  }

  private static Mutation put(String key, String value) {
    return mutation(Op.Put, key, value);
  }

  private static Mutation mutation(Op op, String key, String value) {
    return Mutation.newBuilder()
        .setOp(op)
        .setKey(ByteString.copyFromUtf8(key))
        .setValue(ByteString.copyFromUtf8(value))
        .build();
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
