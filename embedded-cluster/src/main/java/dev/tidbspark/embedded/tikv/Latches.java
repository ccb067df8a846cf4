package dev.tidbspark.embedded.tikv;

import dev.tidbspark.embedded.mvcc.Bytes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.tikv.shade.com.google.protobuf.ByteString;

/** A queue on each key. A command joins all of its queues at once, so none wait in a circle. */
final class Latches {
  private final Map<ByteString, CompletableFuture<Void>> lastInQueue = new HashMap<>();

  /** Runs the command once it heads the queue of every key. */
  <T> T holding(List<byte[]> keys, Supplier<T> command) {
    List<ByteString> names = keys.stream().map(Bytes::wrap).toList();
    CompletableFuture<Void> done = new CompletableFuture<>();
    List<CompletableFuture<Void>> ahead;
    synchronized (this) {
      // In two passes, or a command that names a key twice would wait for itself.
      ahead = names.stream().map(lastInQueue::get).filter(Objects::nonNull).toList();
      names.forEach(name -> lastInQueue.put(name, done));
    }
    try {
      ahead.forEach(CompletableFuture::join);
      return command.get();
    } finally {
      synchronized (this) {
        names.forEach(name -> lastInQueue.remove(name, done));
      }
      done.complete(null);
    }
  }
}
