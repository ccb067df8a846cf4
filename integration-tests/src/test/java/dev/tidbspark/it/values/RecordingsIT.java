package dev.tidbspark.it.values;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RecordingsIT extends RecordingsSuite {
  @Override
  String folder() {
    return "cases";
  }

  @Override
  Map<String, String> notReproducible() {
    return Map.ofEntries(
        // Written before an ALTER, or in the other row format.
        entry("alter_add_defaults.t", "id = 1"),
        entry("alter_add_not_null.t", "id = 1"),
        entry("alter_columns.dropped", "id = 1"),
        entry("alter_columns.modified", "id < 3"),
        entry("alter_columns.precision_raised", "id = 1"),
        entry("alter_columns.rewritten_common", "n = 1"),
        entry("row_format_1.mixed", "id = 2"),
        // KEY partitioning hashed this row as -0, which is stored, and so read, as 0.
        entry("partition_key_text_forms.t_double", "a = 0"),
        // Values that strict mode refuses.
        entry("time_zero_dates.t", "true"),
        entry("type_enum_set.t", "id = 3"),
        // JSON text does not tell a small unsigned number, a whole double, a time or bytes.
        entry("type_json.t", "id IN (10, 11, 12, 25, 26, 27, 28, 30, 100)"));
  }

  @Override
  Map<String, String> refused() {
    return Map.of("meta_objects.cached", "cached table");
  }

  @Test
  void aZeroDateFailsTheReadUnlessItMayBeNull() {
    sql("USE " + cluster.sql().loadRecording(RECORDINGS.resolve("cases/time_zero_dates.json")));
    assertFails(BadValueException.class, "SELECT dt FROM t WHERE id = 1")
        .contains("dt", "zeroDateTimeBehavior");
    assertFails(BadValueException.class, "SELECT d FROM t WHERE id = 5")
        .contains("2021-02-30", "zeroDateTimeBehavior");

    set("zeroDateTimeBehavior", "convertToNull");
    assertThat(rows("SELECT count(*) FROM t WHERE dt IS NULL")).containsExactly("5");
    assertThat(rows("SELECT id FROM t WHERE d < DATE '2022-01-01'")).isEmpty();
    assertThat(rows("SELECT count(d), max(dt), count(ts) FROM t")).containsExactly("0|NULL|1");
  }

  @Test
  void enumPositionZeroIsTheEmptyString() {
    sql("USE " + cluster.sql().loadRecording(RECORDINGS.resolve("cases/type_enum_set.json")));
    assertThat(rows("SELECT id, e FROM t WHERE e = ''")).containsExactly("3|");
  }
}
