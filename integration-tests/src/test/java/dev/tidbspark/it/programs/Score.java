package dev.tidbspark.it.programs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.TreeMap;

/** What the programs did. Refusing everything, or working on empty tables, must not pass. */
final class Score {
  private static final int ENOUGH_ATTEMPTS = 8;

  private final Map<String, Integer> attempted = new TreeMap<>();
  private final Map<String, Integer> agreed = new TreeMap<>();
  private final Map<String, Integer> refused = new TreeMap<>();
  private int writes;
  private int writesThatChangedRows;
  private int queries;
  private int queriesWithRows;

  void attempted(Statement statement) {
    attempted.merge(statement.kind(), 1, Integer::sum);
  }

  void agreed(Statement statement) {
    agreed.merge(statement.kind(), 1, Integer::sum);
  }

  void refused(String reason) {
    refused.merge(reason, 1, Integer::sum);
  }

  void wrote(boolean changedRows) {
    writes++;
    writesThatChangedRows += changedRows ? 1 : 0;
  }

  void queried(boolean gaveRows) {
    queries++;
    queriesWithRows += gaveRows ? 1 : 0;
  }

  int statements() {
    return total(attempted);
  }

  void assertSubstantial() {
    assertThat(total(refused)).as("statements refused").isLessThan(statements() / 5);
    assertThat(writesThatChangedRows)
        .as("writes that changed rows")
        .isGreaterThan(statements() / 6);
    assertThat(queriesWithRows).as("queries that gave rows").isGreaterThan(statements() / 12);
    attempted.forEach(
        (kind, count) -> {
          if (count >= ENOUGH_ATTEMPTS) {
            assertThat(agreed.getOrDefault(kind, 0))
                .as("%s that ran", kind)
                .isGreaterThan(count / 5);
          }
        });
  }

  @Override
  public String toString() {
    return "%d statements; %d of %d writes changed rows; %d of %d queries gave rows%nAgreed: %s%nRefused: %s"
        .formatted(
            statements(), writesThatChangedRows, writes, queriesWithRows, queries, agreed, refused);
  }

  private static int total(Map<String, Integer> counts) {
    return counts.values().stream().mapToInt(Integer::intValue).sum();
  }
}
