package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyConflictException;
import dev.tidbspark.kv.RawKeys;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.RolledBackException;
import dev.tidbspark.kv.TxnStatus;
import java.time.Duration;
import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb;

/** A read-modify-write transaction on one key. */
final class KeyUpdate {
  /** TiDB's own inserts wait on such keys, so a writer that dies must not hold them for long. */
  private static final Duration TTL = Duration.ofSeconds(3);

  private KeyUpdate() {}

  static byte[] run(ClientParts parts, byte[] key, Function<byte @Nullable [], byte[]> change) {
    Backoff backoff = parts.sender().newBackoff();
    while (true) {
      long startTs = parts.pd().timestamp();
      byte[] current = parts.snapshot(new ReadView(startTs), ReadOptions.DEFAULT).get(key);
      byte[] wanted = change.apply(current);
      if (Arrays.equals(current, wanted)
          || write(parts, new StoreTransaction(parts, startTs, key), wanted, backoff)) {
        return wanted;
      }
      backoff.pause(
          Backoff.Cause.CONFLICT, "other transactions keep changing key " + RawKeys.hex(key));
    }
  }

  /** False if nothing was written and a new transaction may succeed. */
  private static boolean write(
      ClientParts parts, StoreTransaction transaction, byte[] value, Backoff backoff) {
    try {
      transaction.prewritePrimary(
          Kvrpcpb.Mutation.newBuilder().setOp(Kvrpcpb.Op.Put).setValue(Wire.wrap(value)), TTL);
    } catch (KeyConflictException | RolledBackException e) {
      return false;
    }
    TxnStatus status =
        transaction.commitPastReaders(
            parts.pd()::timestamp, backoff, "key " + RawKeys.hex(transaction.primary()));
    return status.state() == TxnStatus.State.COMMITTED;
  }
}
