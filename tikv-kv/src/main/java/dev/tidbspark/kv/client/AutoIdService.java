package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvException;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/**
 * The service in one TiDB node that hands out ids for AUTO_ID_CACHE=1 tables. Its few exchanges
 * have no message classes here, and are small enough to be written by field number.
 */
final class AutoIdService {
  private static final Logger LOG = LoggerFactory.getLogger(AutoIdService.class);
  private static final MethodDescriptor<Payload, byte[]> REBASE =
      Channels.method("autoid.AutoIDAlloc/Rebase");
  private static final MethodDescriptor<Payload, byte[]> ALLOCATE =
      Channels.method("autoid.AutoIDAlloc/AllocAutoID");
  private static final String CANDIDATES = "tidb/autoid/leader";
  private static final int TRIES = 5;

  /** Behind a firewall, every block of ids would otherwise wait for a timeout. */
  private static final Duration AVOIDED_AFTER_FAILURE = Duration.ofMinutes(1);

  private static final int DATABASE = 1;
  private static final int TABLE = 2;
  private static final int UNSIGNED = 3;
  private static final int REBASE_BASE = 4;
  private static final int REBASE_ERROR = 1;
  private static final int ALLOCATE_COUNT = 4;
  private static final int ALLOCATE_INCREMENT = 5;
  private static final int ALLOCATE_OFFSET = 6;
  private static final int ALLOCATE_KEYSPACE = 7;
  private static final long NO_KEYSPACE = 0xFFFF_FFFFL;
  private static final int ALLOCATE_LAST = 2;
  private static final int ALLOCATE_ERROR = 3;

  private final Pd pd;
  private final Channels channels;
  private volatile long avoidUntil = System.nanoTime();

  AutoIdService(Pd pd, Channels channels) {
    this.pd = pd;
    this.channels = channels;
  }

  boolean rebase(long dbId, long tableId, long base, boolean unsigned) {
    return rebase(dbId, tableId, base, unsigned, TRIES);
  }

  private boolean rebase(long dbId, long tableId, long base, boolean unsigned, int tries) {
    UnknownFieldSet.Builder request =
        about(dbId, tableId, unsigned).addField(REBASE_BASE, Wire.varint(base));
    return call(REBASE, request, REBASE_ERROR, tries) != null;
  }

  /** The caller has the stored counter to fall back on, so this does not insist. */
  OptionalLong take(long dbId, long tableId, long count, long floor, boolean unsigned) {
    if (System.nanoTime() - avoidUntil < 0) {
      return OptionalLong.empty();
    }
    UnknownFieldSet.Builder request =
        about(dbId, tableId, unsigned)
            .addField(ALLOCATE_COUNT, Wire.varint(count))
            .addField(ALLOCATE_INCREMENT, Wire.varint(1))
            .addField(ALLOCATE_OFFSET, Wire.varint(1))
            .addField(ALLOCATE_KEYSPACE, Wire.varint(NO_KEYSPACE));
    byte[] reply =
        floor == 0 || rebase(dbId, tableId, floor, unsigned, 1)
            ? call(ALLOCATE, request, ALLOCATE_ERROR, 1)
            : null;
    if (reply == null) {
      avoidUntil = System.nanoTime() + AVOIDED_AFTER_FAILURE.toNanos();
      return OptionalLong.empty();
    }
    UnknownFieldSet fields = Wire.decode(UnknownFieldSet::parseFrom, reply);
    return OptionalLong.of(fields.getField(ALLOCATE_LAST).getVarintList().get(0));
  }

  private static UnknownFieldSet.Builder about(long dbId, long tableId, boolean unsigned) {
    return UnknownFieldSet.newBuilder()
        .addField(DATABASE, Wire.varint(dbId))
        .addField(TABLE, Wire.varint(tableId))
        .addField(UNSIGNED, Wire.varint(unsigned ? 1 : 0));
  }

  /** The reply, or null if the service cannot be reached. */
  private byte @Nullable [] call(
      MethodDescriptor<Payload, byte[]> method,
      UnknownFieldSet.Builder request,
      int errorField,
      int tries) {
    Payload payload = Payload.of(request.build().toByteArray());
    Backoff backoff = new Backoff(Duration.ofMinutes(1));
    while (true) {
      String address = leader();
      if (address == null) {
        return null;
      }
      try {
        byte[] reply = channels.call(address, method, payload, PdLeader.CALL_TIMEOUT).await();
        String error = field(reply, errorField).toStringUtf8();
        if (!error.isEmpty()) {
          throw new KvException("TiDB's auto-id service at " + address + " refused: " + error);
        }
        return reply;
      } catch (CallFailure failure) {
        if (failure.isPermanent() || backoff.retries() == tries - 1) {
          LOG.warn("Cannot reach TiDB's auto-id service at {}", failure.reason());
          return null;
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
