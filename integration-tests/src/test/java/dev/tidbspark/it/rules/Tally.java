package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;

/** How the connector's outcomes stood against TiDB's. It may refuse more, and nothing else. */
final class Tally {
  private final Map<String, Integer> counts = new TreeMap<>();
  private final List<String> wrong = new ArrayList<>();
  private final Set<String> stricter = new TreeSet<>();

  /** Each outcome is a stored value, or the text of an error. */
  void compare(String what, Object tidb, Supplier<Object> connector) {
    Object ours;
    try {
      ours = connector.get();
    } catch (UnfitValueException e) {
      ours = e.getMessage();
    }
    if (ours instanceof String reason) {
      count(tidb instanceof String ? "both refused" : "only the connector refused");
      if (!(tidb instanceof String)) {
        stricter.add(what + ": TiDB " + show(tidb) + "; " + reason);
      }
    } else if (withoutNegativeZero(ours).equals(tidb)) {
      count("same");
    } else {
      wrong.add(what + ": TiDB " + show(tidb) + ", connector " + show(ours));
    }
  }

  void count(String outcome) {
    counts.merge(outcome, 1, Integer::sum);
  }

  /** The share that was the same must be large, or refusing everything would pass. */
  void assertExact(double leastShareOfStored) {
    System.out.println(counts + ", wrong=" + wrong.size());
    if (Boolean.getBoolean("differential.verbose")) {
      wrong.forEach(line -> System.out.println("WRONG " + line));
      stricter.forEach(line -> System.out.println("STRICTER " + line));
    }
    assertThat(wrong.stream().limit(20)).isEmpty();
    int same = counts.getOrDefault("same", 0);
    int refused = counts.getOrDefault("only the connector refused", 0);
    assertThat((double) same).isGreaterThan(leastShareOfStored * (same + refused));
  }

  /** The row format has one zero. */
  private static Object withoutNegativeZero(Object value) {
    return value instanceof Datum.Real real ? new Datum.Real(real.value() + 0.0) : value;
  }

  private static String show(Object value) {
    if (value instanceof Datum.Time time) {
      return Times.print(time.packed(), ColumnType.DATETIME, 6);
    }
    return value instanceof Datum.Json json
        ? BinaryJson.of(json.binary()) + " " + HexFormat.of().formatHex(json.binary())
        : value.toString();
  }
}
