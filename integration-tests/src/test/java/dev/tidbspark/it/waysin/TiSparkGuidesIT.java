package dev.tidbspark.it.waysin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.it.harness.SharedSpark;
import java.util.HashMap;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The kinds of job that TiSpark's guides teach, configured the way they teach. */
class TiSparkGuidesIT extends ConnectorSuite {
  private static final String ANN = "1|Ann|12.50|2021-03-04";
  private static final String BOB = "2|Bob|0.75|2022-05-06";

  @BeforeEach
  void createTables() {
    for (String table : new String[] {"CUSTOMER", "target"}) {
      tidb(
          "CREATE TABLE %s (C_KEY int(11) NOT NULL, C_NAME varchar(25) NOT NULL,".formatted(table)
              + " C_BALANCE decimal(15,2) NOT NULL, C_SINCE date NOT NULL)");
    }
    insert("CUSTOMER", "(1, 'Ann', 12.5, DATE '2021-03-04'), (2, 'Bob', 0.75, DATE '2022-05-06')");
  }

  private Map<String, String> connection() {
    return Map.of(
        "tidb.addr", backend.sqlHost(),
        "tidb.port", backend.sqlPort(),
        "tidb.user", backend.user(),
        "tidb.password", backend.password(),
        "spark.tispark.pd.addresses", backend.pdAddress());
  }

  private void startWithExtension() {
    spark = SharedSpark.newSessionWithExtension(EXTENSION_CLASS);
    set("pd.addresses", backend.pdAddress());
    useSqlPort();
  }

  private Dataset<Row> load(String table, Map<String, String> options) {
    return spark
        .sqlContext()
        .read()
        .format("tidb")
        .options(options)
        .option("database", db)
        .option("table", table)
        .load();
  }

  private void append(Dataset<Row> rows, String table, Map<String, String> options) {
    rows.write()
        .format("tidb")
        .options(options)
        .option("database", db)
        .option("table", table)
        .mode("append")
        .save();
  }

  private void assertTarget(String... expected) {
    assertThat(Rows.of(load("target", connection()))).containsExactlyInAnyOrder(expected);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void dataFramesAreReadAndAppended(boolean extension) {
    if (extension) {
      startWithExtension();
    } else {
      spark = SharedSpark.newSession();
    }
    Map<String, String> options = extension ? Map.of() : connection();

    assertThat(Rows.of(load("CUSTOMER", options).filter("C_KEY = 1").select("C_NAME")))
        .containsExactly("Ann");
    append(load("CUSTOMER", options), "target", options);

    assertTarget(ANN, BOB);
  }

  @Test
  void sqlIsReadAndItsResultAppended() {
    startWithExtension();

    assertThat(rows("select count(*) from " + db + ".customer")).containsExactly("2");
    sql("use " + db);
    append(sql("select * from customer limit 100000"), "target", connection());

    assertTarget(ANN, BOB);
  }

  @Test
  void sqlInsertsThroughTheCatalog() {
    startWithExtension();

    sql("use tidb_catalog");
    sql("insert into " + db + ".target values (3, 'Cy', 11.11, date'2022-1-1')");

    assertThat(rows("select * from " + db + ".target")).containsExactly("3|Cy|11.11|2022-01-01");
  }

  @Test
  void theCatalogHasTiSparksClassName() {
    spark = SharedSpark.newSession();
    spark
        .conf()
        .set("spark.sql.catalog.tidb_catalog", "org.apache.spark.sql.catalyst.catalog.TiCatalog");
    set("pd.addresses", backend.pdAddress());

    assertThat(rows("show tables in tidb_catalog." + db))
        .containsExactly(db + "|CUSTOMER|false", db + "|target|false");
  }

  @Test
  void registeredTablesAreCopied() {
    spark = SharedSpark.newSession();
    set("pd.addresses", backend.pdAddress());
    set("write.allow_spark_sql", true);
    set("write.without_lock_table", true);
    String source = db + "_src";
    String sink = db + "_dst";
    sql(
        "CREATE TABLE %s USING tidb OPTIONS (tidb.user 'root', tidb.password '', database '%s', table 'CUSTOMER')"
            .formatted(source, db));
    sql("CREATE TABLE %s USING tidb OPTIONS (database '%s', table 'TARGET')".formatted(sink, db));

    assertThat(rows("SELECT * FROM " + source + " limit 10")).containsExactlyInAnyOrder(ANN, BOB);
    sql("INSERT INTO " + sink + " VALUES (3, 'Cy', 2209.81, DATE '2020-02-02')");
    sql("INSERT INTO " + sink + " SELECT * FROM " + source);

    assertTarget(ANN, BOB, "3|Cy|2209.81|2020-02-02");
    sql("DROP TABLE " + source);
    sql("DROP TABLE " + sink);
  }

  @Test
  void replaceUpdatesWhereAppendFails() {
    tidb("CREATE TABLE keyed (k INT PRIMARY KEY, v INT)");
    insert("keyed", "(1, 1)");
    Dataset<Row> rows = sql("SELECT * FROM VALUES (1, 10), (2, 20), (2, 20) AS x(k, v)");
    Map<String, String> replacing = new HashMap<>(connection());
    replacing.put("replace", "true");

    assertFails(DuplicateKeyException.class, () -> append(rows, "keyed", connection()))
        .contains("PRIMARY");
    append(rows, "keyed", replacing);

    assertTable("keyed", "1|10", "2|20");
  }

  @Test
  void sparksJdbcSourceStillWorksBesideTheConnector() {
    assumeRealTiDB();
    startWithExtension();

    sql("select * from " + db + ".customer")
        .write()
        .mode("append")
        .format("jdbc")
        .option("driver", "com.mysql.cj.jdbc.Driver")
        .option(
            "url",
            "jdbc:mysql://%s/%s?rewriteBatchedStatements=true".formatted(backend.sqlAddress(), db))
        .option("dbtable", "target")
        .option("isolationLevel", "NONE")
        .option("user", backend.user())
        .option("password", backend.password())
        .save();

    assertTarget(ANN, BOB);
  }

  @Test
  void insertTakesAPartitionSpecAndAColumnList() {
    tidb("CREATE TABLE p (i INT, k VARCHAR(8), s VARCHAR(8)) PARTITION BY HASH (i) PARTITIONS 2");

    sql("INSERT INTO p PARTITION (i = 1) (s, k) VALUES ('hello', 'world')");

    assertTable("p", "1|world|hello");
  }
}
