package dev.tidbspark.kv.client;

import dev.tidbspark.kv.RawKeys;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;

/** Sends a list of keys to their regions, several requests at a time, on the caller's thread. */
final class KeyBatches<R> {
  static final int MAX_KEYS = 2048;
  private static final int IN_FLIGHT = 8;

  /** Takes a region's response. */
  interface Handler<R> {
    /** Returns the keys to send again, in order. */
    List<byte[]> handle(Route route, List<byte[]> keys, R response, Backoff backoff);
  }

  private record Unsent(List<byte[]> keys, Backoff backoff) {}

  private record Sent<R>(
      Route route, List<byte[]> keys, Backoff backoff, Sender.Attempt<R> attempt) {}

  private final Sender sender;
  private final Function<List<byte[]>, Request<R>> request;
  private final Deque<Unsent> unsent = new ArrayDeque<>();
  private final Deque<Sent<R>> sent = new ArrayDeque<>();

  private KeyBatches(Sender sender, Function<List<byte[]>, Request<R>> request) {
    this.sender = sender;
    this.request = request;
  }

  static <R> void send(
      Sender sender,
      List<byte[]> sortedKeys,
      Backoff backoff,
      Function<List<byte[]>, Request<R>> request,
      Handler<R> handler) {
    new KeyBatches<>(sender, request).run(sortedKeys, backoff, handler);
  }

  static List<byte[]> sortedDistinct(List<byte[]> keys) {
    byte[][] sorted = keys.toArray(new byte[0][]);
    Arrays.sort(sorted, RawKeys::compare);
    List<byte[]> distinct = new ArrayList<>(sorted.length);
    for (int i = 0; i < sorted.length; i++) {
      if (i == 0 || !Arrays.equals(sorted[i - 1], sorted[i])) {
        distinct.add(sorted[i]);
      }
    }
    return distinct;
  }

  private void run(List<byte[]> keys, Backoff backoff, Handler<R> handler) {
    queue(keys, backoff);
    try {
      while (!unsent.isEmpty() || !sent.isEmpty()) {
        while (!unsent.isEmpty() && sent.size() < IN_FLIGHT) {
          sendFirstRegion(unsent.removeFirst());
        }
        Sent<R> batch = sent.removeFirst();
        R response = batch.attempt.await();
        queue(
            response == null
                ? batch.keys
                : handler.handle(batch.route, batch.keys, response, batch.backoff),
            batch.backoff);
      }
    } finally {
      sent.forEach(batch -> batch.attempt.cancel());
    }
  }

  private void sendFirstRegion(Unsent next) {
    List<byte[]> keys = next.keys;
    Backoff backoff = next.backoff.copy();
    Route route = sender.locate(keys.get(0), backoff);
    int count = 1;
    while (count < Math.min(keys.size(), MAX_KEYS) && route.range().endsAfter(keys.get(count))) {
      count++;
    }
    queue(keys.subList(count, keys.size()), next.backoff);
    List<byte[]> batch = keys.subList(0, count);
    sent.add(new Sent<>(route, batch, backoff, sender.start(route, request.apply(batch), backoff)));
  }

  private void queue(List<byte[]> keys, Backoff backoff) {
    if (!keys.isEmpty()) {
      unsent.addFirst(new Unsent(keys, backoff));
    }
  }
}
