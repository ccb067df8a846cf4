package dev.tidbspark.it.waysin;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Names and foreign keys are followed through schema changes, forwards and backwards in time. */
class NameLookupIT extends ConnectorSuite {
  private static final String KEYED = " (id INT PRIMARY KEY)";
  private static final String CHILD = " (p INT, KEY (p), FOREIGN KEY (p) REFERENCES @.parent (id))";

  /** With {@code @} for the test's database. */
  private record Moment(long ts, String after, List<String> tables, List<String> children) {}

  private final List<Moment> moments = new ArrayList<>();

  @Test
  void everyMomentHasItsOwnNamesAndChildren() {
    assumeDirectPath();
    try {
      tidb("CREATE TABLE parent" + KEYED);
      step("CREATE DATABASE @2", "", "");
      step("CREATE TABLE a" + KEYED, "@.a", "");
      step("CREATE TABLE @2.b" + CHILD, "@.a @2.b", "@2.b");
      step("TRUNCATE TABLE @2.b", "@.a @2.b", "@2.b");
      step("RENAME TABLE @2.b TO c", "@.a @.c", "@.c");
      step("RENAME TABLE c TO @2.a", "@.a @2.a", "@2.a");
      step("DROP TABLE a", "@2.a", "@2.a");
      step("DROP DATABASE @2", "", "");
      if (backend.real()) {
        step("FLASHBACK DATABASE @2", "@2.a", "@2.a");
        step("FLASHBACK TABLE a TO b", "@.b @2.a", "@2.a");
        step("RENAME TABLE b TO @2.c, @2.a TO b, @2.c TO @2.a", "@.b @2.a", "@.b");
        step("CREATE VIEW c AS SELECT 1", "@.b @.c @2.a", "@.b");
        step("CREATE OR REPLACE VIEW c AS SELECT 2", "@.b @.c @2.a", "@.b");
        String all = "@.a @.b @.c @2.a";
        step("CREATE TABLE a" + KEYED + " PARTITION BY HASH (id) PARTITIONS 2", all, "@.b");
        step("ALTER TABLE a EXCHANGE PARTITION p0 WITH TABLE @2.a", all, "@.b");
        if (!isVersion6()) {
          step("ALTER TABLE a REMOVE PARTITIONING", all, "@.b");
        }
      }
      Collections.shuffle(moments, new Random(1));
      moments.forEach(this::check);
    } finally {
      tidb("DROP DATABASE IF EXISTS " + db + "2");
    }
  }

  private void step(String statement, String tables, String children) {
    tidb(statement.replace("@", db));
    Moment now = new Moment(cluster().kv().timestamp(), statement, words(tables), words(children));
    moments.add(now);
    check(now);
  }

  private void check(Moment moment) {
    Schemas schemas = cluster().schemas();
    Schemas.Found parent = requireNonNull(schemas.find(db, "parent", moment.ts()));
    List<String> children =
        schemas.foreignKeyChildren(parent.database(), parent.table(), moment.ts());
    // Before 6.6 a foreign key is only a comment.
    boolean enforced = !isVersion6();
    assertThat(children.stream().map(name -> name.replace(db, "@")))
        .as(moment.after())
        .containsExactlyElementsOf(enforced ? moment.children() : List.of());
    List<String> found = new ArrayList<>();
    for (String database : List.of("@", "@2")) {
      for (String table : List.of("a", "b", "c")) {
        if (schemas.find(database.replace("@", db), table, moment.ts()) != null) {
          found.add(database + "." + table);
        }
      }
    }
    assertThat(found).as(moment.after()).isEqualTo(moment.tables());
  }

  private boolean isVersion6() {
    return backend.real() && tidb.rows("SELECT version()").get(0).contains("-v6.");
  }

  private static List<String> words(String text) {
    return text.isEmpty() ? List.of() : List.of(text.split(" ", -1));
  }

  private Cluster cluster() {
    return Cluster.of(Settings.of(Map.of("pd.addresses", backend.pdAddress())));
  }
}
