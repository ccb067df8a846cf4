package dev.tidbspark.sql.read;

import dev.tidbspark.codec.model.Names;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What EXPLAIN says of a statement. It only guides how the work is shared: misreading it costs
 * time, and changes no answer.
 *
 * @param rows how many TiDB expects to scan
 * @param lookup whether it only fetches rows by their keys, or none at all
 * @param full whether it scans a whole table or index
 * @param inKeyOrder whether it scans the rows themselves, in TiKV
 * @param partitions the names that it mentions; all of them if it says so
 */
record Explained(
    long rows, boolean lookup, boolean full, boolean inKeyOrder, Set<String> partitions) {
  private static final Pattern SCAN = Pattern.compile("(Table|Index)(Full|Range)Scan|Point_Get");
  private static final Pattern PARTITIONS = Pattern.compile("partition:(.*?)(, |$)");

  /** The rows are those of EXPLAIN: operator, rows, task, object. */
  static Explained of(List<List<@Nullable String>> plan) {
    double rows = 0;
    boolean lookup = true;
    boolean full = false;
    boolean inKeyOrder = true;
    Set<String> partitions = new HashSet<>();
    for (List<@Nullable String> step : plan) {
      Matcher named = PARTITIONS.matcher(String.valueOf(step.get(3)));
      if (named.find()) {
        partitions.addAll(List.of(Names.fold(named.group(1)).split(",", -1)));
      }
      Matcher scan = SCAN.matcher(String.valueOf(step.get(0)));
      if (scan.find()) {
        String estimate = String.valueOf(step.get(1));
        rows += estimate.matches("[\\d.]+") ? Double.parseDouble(estimate) : 0;
        lookup &= scan.group(1) == null;
        full |= "Full".equals(scan.group(2));
        inKeyOrder &=
            "Table".equals(scan.group(1)) && !String.valueOf(step.get(2)).contains("tiflash");
      }
    }
    return new Explained((long) rows, lookup, full, inKeyOrder, partitions);
  }

  boolean mayRead(String partition) {
    return partitions.contains("all") || partitions.contains(Names.fold(partition));
  }
}
