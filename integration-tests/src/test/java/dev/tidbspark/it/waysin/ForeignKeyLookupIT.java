package dev.tidbspark.it.waysin;

import dev.tidbspark.errors.ForeignKeyException;
import dev.tidbspark.it.harness.ConnectorSuite;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Which tables refer to a table is cached, so each kind of change must reach the cache. */
class ForeignKeyLookupIT extends ConnectorSuite {
  private static final String CHILD =
      "(p INT, KEY (p), CONSTRAINT fk FOREIGN KEY (p) REFERENCES %s.parent (id))";

  @BeforeEach
  void requireForeignKeys() {
    assumeDirectPath();
    assumeForeignKeys();
  }

  @Test
  void childrenAreFollowedAsTheyComeMoveAndGo() {
    String other = db + "_other";
    tidb("CREATE TABLE parent (id INT PRIMARY KEY)", "CREATE DATABASE " + other);
    try {
      sql("INSERT OVERWRITE parent VALUES (1)");

      tidb("CREATE TABLE child " + CHILD.formatted(db));
      assertFails(ForeignKeyException.class, "INSERT OVERWRITE parent VALUES (2)")
          .contains(db + ".child");

      tidb("TRUNCATE TABLE child");
      assertFails(ForeignKeyException.class, "INSERT OVERWRITE parent VALUES (2)")
          .contains(db + ".child");

      tidb("RENAME TABLE child TO " + other + ".moved");
      assertFails(ForeignKeyException.class, "INSERT OVERWRITE parent VALUES (2)")
          .contains(other + ".moved");
    } finally {
      tidb("DROP DATABASE " + other);
    }

    sql("INSERT OVERWRITE parent VALUES (2)");
    assertTable("parent", "2");
  }

  @Test
  void keysAreFollowedThroughAlterationsOfEitherTable() {
    assumeRealTiDB();
    tidb("CREATE TABLE parent (id INT PRIMARY KEY)", "CREATE TABLE child (p INT, KEY (p))");
    sql("INSERT OVERWRITE parent VALUES (1)");

    tidb("ALTER TABLE child ADD CONSTRAINT fk FOREIGN KEY (p) REFERENCES parent (id)");
    assertFails(ForeignKeyException.class, "INSERT OVERWRITE parent VALUES (2)")
        .contains(db + ".child");

    tidb("RENAME TABLE parent TO renamed");
    assertFails(ForeignKeyException.class, "INSERT OVERWRITE renamed VALUES (2)")
        .contains(db + ".child");

    tidb("ALTER TABLE child DROP FOREIGN KEY fk");
    sql("INSERT OVERWRITE renamed VALUES (2)");
    assertTable("renamed", "2");
  }
}
