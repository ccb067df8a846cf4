package dev.tidbspark.kv.client;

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
 * The service in one TiDB node that hands out ids for AUTO_ID_CACHE=1 tables. The exchange has no
 * message classes here, and is small enough to be written by field number.
 */
final class AutoIdService {
  private static final Logger LOG = LoggerFactory.getLogger(AutoIdService.class);
  private static final MethodDescriptor<Payload, byte[]> REBASE =
      Channels.method("autoid.AutoIDAlloc/Rebase");
  private static final String CANDIDATES = "tidb/autoid/leader";
  private static final int TRIES = 5;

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
    try {
      return Etcd.values(pd, CANDIDATES).stream().findFirst().orElse(null);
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
