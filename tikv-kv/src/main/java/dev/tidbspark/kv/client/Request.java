package dev.tidbspark.kv.client;

import dev.tidbspark.kv.ReadOptions;
import java.time.Duration;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.shade.com.google.protobuf.Message;

/**
 * What to send to a region, short of the peer.
 *
 * @param payload is given a context that already names the region and the peer
 * @param timeout null for the configured one
 */
record Request<R>(
    Rpc<R> rpc,
    Function<Kvrpcpb.Context.Builder, Payload> payload,
    ReadOptions options,
    @Nullable Duration timeout) {

  /** A request to the leader. */
  static <R> Request<R> of(Rpc<R> rpc, Function<Kvrpcpb.Context.Builder, Message.Builder> message) {
    return new Request<>(rpc, message.andThen(Payload::of), ReadOptions.DEFAULT, null);
  }

  Request<R> with(ReadOptions options) {
    return new Request<>(rpc, payload, options, timeout);
  }

  /**
   * For the few bytes that decide a transaction. An overloaded TiKV turns away every other write,
   * so a bulk write would otherwise shut out its own heartbeats, and be taken for dead.
   */
  Request<R> urgent() {
    return with(options.withPriority(ReadOptions.Priority.HIGH));
  }

  /** A scan may have high priority too, and is bulk work all the same. */
  boolean isUrgent() {
    return options.priority() == ReadOptions.Priority.HIGH && !rpc.reads();
  }

  Request<R> withTimeout(Duration timeout) {
    return new Request<>(rpc, payload, options, timeout);
  }
}
