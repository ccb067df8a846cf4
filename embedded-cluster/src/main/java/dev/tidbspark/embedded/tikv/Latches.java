package dev.tidbspark.embedded.tikv;

import dev.tidbspark.embedded.mvcc.Bytes;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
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
    Set<CompletableFuture<Void>> ahead = new HashSet<>();
    synchronized (this) {
      for (ByteString name : names) {
        CompletableFuture<Void> last = lastInQueue.put(name, done);
        if (last != null && !last.equals(done)) {
          ahead.add(last);
        }
      }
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
