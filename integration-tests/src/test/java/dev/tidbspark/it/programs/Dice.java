package dev.tidbspark.it.programs;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Every random choice of one program, so that its seed replays it. */
final class Dice {
  // Unlike Random, it gives unrelated numbers for neighbouring seeds.
  private final SplittableRandom random;

  Dice(long seed) {
    random = new SplittableRandom(seed);
  }

  int below(int bound) {
    return random.nextInt(bound);
  }

  int between(int least, int most) {
    return random.nextInt(least, most + 1);
  }

  boolean percent(int chance) {
    return below(100) < chance;
  }

  <T> T pick(List<T> choices) {
    return choices.get(below(choices.size()));
  }

  String oneOf(String... choices) {
    return pick(List.of(choices));
  }

  <T> List<T> shuffled(List<T> items) {
    List<T> result = new ArrayList<>();
    items.forEach(item -> result.add(below(result.size() + 1), item));
    return result;
  }

  /** At least one of the items and at most so many, in any order. */
  <T> List<T> some(List<T> items, int most) {
    return shuffled(items).subList(0, between(1, Math.min(most, items.size())));
  }
}
