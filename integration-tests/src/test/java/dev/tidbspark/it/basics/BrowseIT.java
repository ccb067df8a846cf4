package dev.tidbspark.it.basics;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.Locale;
import org.junit.jupiter.api.Test;

/** Finding databases, tables and columns, with only PD's address. */
class BrowseIT extends ConnectorSuite {
  @Test
  void listsDatabasesAndTables() {
    tidb("CREATE TABLE b (x INT)", "CREATE TABLE a (x INT)");

    assertThat(rows("SHOW DATABASES")).contains(db);
    assertThat(rows("SHOW TABLES IN " + db)).containsExactly(db + "|a|false", db + "|b|false");
  }

  @Test
  void describesColumns() {
    tidb(
        """
        CREATE TABLE t (id BIGINT PRIMARY KEY COMMENT 'the key', price DECIMAL(15,2), day DATE,
          seen DATETIME, stamp TIMESTAMP NULL, name VARCHAR(9), raw BLOB, ratio DOUBLE)\
        """);

    assertThat(rows("DESCRIBE t"))
        .containsExactly(
            "id|bigint|the key",
            "price|decimal(15,2)|NULL",
            "day|date|NULL",
            "seen|timestamp_ntz|NULL",
            "stamp|timestamp|NULL",
            "name|string|NULL",
            "raw|binary|NULL",
            "ratio|double|NULL");
  }

  @Test
  void ignoresLetterCase() {
    tidb("CREATE TABLE MixedCase (Id INT)");
    insert("MixedCase", "(1)");

    assertThat(rows("SELECT ID FROM " + db.toUpperCase(Locale.ROOT) + ".mIXEDcASE"))
        .containsExactly("1");
    assertThat(rows("SHOW TABLES")).containsExactly(db + "|MixedCase|false");
  }

  @Test
  void theNextQuerySeesAChangeMadeInTiDB() {
    tidb("CREATE TABLE t (a INT)");
    insert("t", "(1)");
    assertTable("t", "1");

    tidb("ALTER TABLE t ADD b VARCHAR(5) DEFAULT 'new'");
    assertTable("t", "1|new");

    tidb("RENAME TABLE t TO u");
    assertFails("SELECT * FROM t").contains("TABLE_OR_VIEW_NOT_FOUND");
    assertTable("u", "1|new");

    tidb("TRUNCATE TABLE u");
    assertTable("u");

    tidb("DROP TABLE u");
    assertThat(rows("SHOW TABLES")).isEmpty();
  }

  @Test
  void namesWhatIsMissing() {
    assertFails("SELECT * FROM absent").contains("absent");
    assertFails("SHOW TABLES IN no_such_database").contains("no_such_database");
  }
}
