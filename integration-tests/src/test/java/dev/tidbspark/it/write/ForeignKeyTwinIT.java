package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.errors.ForeignKeyException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.Random;
import java.util.StringJoiner;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Random statements, by Spark on one parent and child and by TiDB on their twins. The child refers
 * to itself too. Both must fail or succeed together, and leave the same rows.
 */
class ForeignKeyTwinIT extends ConnectorSuite {
  private static final int STATEMENTS = Integer.getInteger("tidbspark.statements", 90) / 3;

  private Random random;
  private int nextId;
  private int parents;

  @ParameterizedTest
  @ValueSource(
      strings = {"PRIMARY KEY (s, n) CLUSTERED", "UNIQUE (s, n)", "KEY (s, n, v), KEY (v)"})
  void sparkAndTiDBAgreeAfterEachStatement(String parentKey) {
    assumeRealTiDB();
    assumeForeignKeys();
    long seed = Long.getLong("tidbspark.seed", 1);
    random = new Random(seed * 31 + parentKey.hashCode());
    for (String side : new String[] {"spark", "twin"}) {
      tidb(
          "CREATE TABLE %s_parent (s VARCHAR(4) COLLATE utf8mb4_general_ci, n INT, v INT, %s)"
              .formatted(side, parentKey),
          """
          CREATE TABLE @_child (id INT PRIMARY KEY, s VARCHAR(8) COLLATE utf8mb4_general_ci, n INT,
            boss INT, v INT,
            FOREIGN KEY (s, n) REFERENCES @_parent (s, n) ON DELETE CASCADE,
            FOREIGN KEY (boss) REFERENCES @_child (id))"""
              .replace("@", side));
    }
    int refused = 0;
    for (int i = 0; i < STATEMENTS; i++) {
      String statement = i < 2 ? newParents() : statement();
      String label = "seed %d, statement %d: %s".formatted(seed, i, statement);
      Throwable tidbs = catchThrowable(() -> tidb(statement.replace("@", "twin")));
      Throwable ours = catchThrowable(() -> sql(statement.replace("@", "spark")));
      if (tidbs == null) {
        assertThat(ours).as(label).isNull();
      } else {
        refused++;
        assertThat(tidbs).as(label).hasMessageContaining("a foreign key constraint fails");
        assertThat(ours).as(label).isNotNull();
        assertThat(TiDBException.in(ours)).as(label).containsInstanceOf(ForeignKeyException.class);
      }
      for (String table : new String[] {"parent", "child"}) {
        assertThat(tidb.rows("SELECT * FROM spark_" + table))
            .as(label)
            .containsExactlyInAnyOrderElementsOf(tidb.rows("SELECT * FROM twin_" + table));
      }
    }
    assertThat(refused).as("statements refused").isBetween(1, STATEMENTS - 3);
  }

  private String statement() {
    String some = " WHERE id % 3 = " + random.nextInt(3);
    return switch (random.nextInt(9)) {
      case 0 -> newParents();
      case 1 -> "UPDATE @_parent SET v = v + 1 WHERE n <= " + number();
      case 2 -> "UPDATE @_child SET v = v + 1" + some;
      case 3 -> "UPDATE @_child SET s = %s, n = %s".formatted(text(), number()) + some;
      case 4 -> "UPDATE @_child SET boss = id + " + (random.nextInt(5) - 2) + some;
      default -> newChildren();
    };
  }

  private String newParents() {
    return "INSERT INTO @_parent VALUES ('a', %d, 0), ('b', %1$d, 0)".formatted(parents++);
  }

  private String newChildren() {
    StringJoiner rows = new StringJoiner(", ", "INSERT INTO @_child VALUES ", "");
    for (int i = random.nextInt(4); i >= 0; i--) {
      String boss = random.nextInt(3) > 0 ? "NULL" : String.valueOf(nextId + random.nextInt(4) - 2);
      rows.add("(%d, %s, %s, %s, 0)".formatted(nextId++, text(), number(), boss));
    }
    return rows.toString();
  }

  private String text() {
    String[] texts = {"'a'", "'A'", "'b'", "'B '", "'á'", "NULL", "'a'", "'b'", "'ab'"};
    return texts[random.nextInt(texts.length)];
  }

  private String number() {
    return random.nextInt(8) == 0 ? "NULL" : String.valueOf(random.nextInt(parents * 8 + 1) / 8);
  }
}
