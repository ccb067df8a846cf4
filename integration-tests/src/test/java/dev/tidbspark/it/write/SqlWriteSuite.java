package dev.tidbspark.it.write;

import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;

/** Tests of what only a write by SQL does. They go by SQL whichever way the other tests do. */
abstract class SqlWriteSuite extends ConnectorSuite {
  static final String NOTHING_WRITTEN = "Nothing was written";

  @BeforeEach
  final void useSql() {
    assumeRealTiDB();
    useSqlPort();
    set("transport", "sql");
  }

  /** Whether even one row goes by way of a staging table. */
  final void stage(boolean always) {
    set("sql.staging_threshold", always ? 0 : 1 << 22);
  }

  final List<String> stagingTables() {
    return tidb.rows("SHOW TABLES LIKE '\\_tidb\\_spark\\_stage%'");
  }

  /** What TiDB has in the table, by its first column. */
  final List<String> stored(String table) {
    return tidb.rows("SELECT * FROM " + table + " ORDER BY 1");
  }
}
