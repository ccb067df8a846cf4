package dev.tidbspark.kv.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvException;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/**
 * The service in one TiDB node that hands out ids for AUTO_ID_CACHE=1 tables. Its two exchanges
 * have no message classes here, and are small enough to be written by field number.
 */
final class AutoIdService {
  private static final Logger LOG = LoggerFactory.getLogger(AutoIdService.class);
  private static final MethodDescriptor<Payload, byte[]> ETCD_RANGE =
      Channels.method("etcdserverpb.KV/Range");
  private static final MethodDescriptor<Payload, byte[]> REBASE =
      Channels.method("autoid.AutoIDAlloc/Rebase");
  private static final KeyRange CANDIDATES = KeyRange.prefix("tidb/autoid/leader".getBytes(UTF_8));
  private static final int TRIES = 5;

  private static final int RANGE_KEY = 1;
  private static final int RANGE_END = 2;
  private static final int RANGE_LIMIT = 3;
  private static final int RANGE_SORT_ORDER = 5;
  private static final int RANGE_SORT_TARGET = 6;
  private static final int ASCENDING = 1;
  private static final int BY_CREATION = 2;
  private static final int RANGE_PAIRS = 2;
  private static final int PAIR_VALUE = 5;

  private static final int REBASE_DATABASE = 1;
  private static final int REBASE_TABLE = 2;
  private static final int REBASE_UNSIGNED = 3;
  private static final int REBASE_BASE = 4;
  private static final int REBASE_ERROR = 1;

  private final Pd pd;
  private final Channels channels;

  AutoIdService(Pd pd, Channels channels) {
    this.pd = pd;
    this.channels = channels;
  }

  boolean rebase(long dbId, long tableId, long base, boolean unsigned) {
    Payload request =
        Payload.of(
            UnknownFieldSet.newBuilder()
                .addField(REBASE_DATABASE, Wire.varint(dbId))
                .addField(REBASE_TABLE, Wire.varint(tableId))
                .addField(REBASE_UNSIGNED, Wire.varint(unsigned ? 1 : 0))
                .addField(REBASE_BASE, Wire.varint(base))
                .build()
                .toByteArray());
    Backoff backoff = new Backoff(Duration.ofMinutes(1));
    while (true) {
      String address = leader();
      if (address == null) {
        return false;
      }
      try {
        String error =
            field(
                    channels.call(address, REBASE, request, PdLeader.CALL_TIMEOUT).await(),
                    REBASE_ERROR)
                .toStringUtf8();
        if (!error.isEmpty()) {
          throw new KvException(
              "TiDB's auto-id service at " + address + " refused a new base: " + error);
        }
        return true;
      } catch (CallFailure failure) {
        if (failure.isPermanent() || backoff.retries() == TRIES - 1) {
          LOG.warn("Cannot reach TiDB's auto-id service at {}", failure.reason());
          return false;
        }
        backoff.pause(Backoff.Cause.BUSY, failure.reason());
      }
    }
  }

  /** The candidate that has stood longest is the leader. */
  private @Nullable String leader() {
    Payload request =
        Payload.of(
            UnknownFieldSet.newBuilder()
                .addField(RANGE_KEY, Wire.bytes(Wire.wrap(CANDIDATES.start())))
                .addField(RANGE_END, Wire.bytes(Wire.wrap(CANDIDATES.end())))
                .addField(RANGE_LIMIT, Wire.varint(1))
                .addField(RANGE_SORT_ORDER, Wire.varint(ASCENDING))
                .addField(RANGE_SORT_TARGET, Wire.varint(BY_CREATION))
                .build()
                .toByteArray());
    try {
      ByteString address =
          field(field(pd.callEtcd(ETCD_RANGE, request), RANGE_PAIRS).toByteArray(), PAIR_VALUE);
      return address.isEmpty() ? null : address.toStringUtf8();
    } catch (KvException e) {
      if (Thread.currentThread().isInterrupted()) {
        throw e;
      }
      LOG.warn("Cannot find TiDB's auto-id service: {}", e.getMessage());
      return null;
    }
  }

  private static ByteString field(byte[] message, int number) {
    UnknownFieldSet fields = Wire.decode(UnknownFieldSet::parseFrom, message);
    List<ByteString> values = fields.getField(number).getLengthDelimitedList();
    return values.isEmpty() ? ByteString.EMPTY : values.get(0);
  }
}
