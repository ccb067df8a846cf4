package dev.tidbspark.it.waysin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import java.io.StringWriter;
import java.util.Map;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.Appender;
import org.apache.logging.log4j.core.Logger;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SettingsIT extends ConnectorSuite {
  @BeforeEach
  void createTable() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    insert("t", "(1, 0)");
  }

  @Test
  void eachLevelWinsOverTheOneBelowFromTheNextQuery() throws Exception {
    spark.conf().set("replace", " True ");
    sql("INSERT INTO t VALUES (1, 1)");

    spark.conf().set("spark.tispark.REPLACE", "false");
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (1, 2)").contains("PRIMARY");

    spark.conf().set("spark.sql.catalog.tidb_catalog.replace", "true");
    sql("INSERT INTO t VALUES (1, 3)");

    assertFails(
            DuplicateKeyException.class,
            () -> sql("SELECT 1 id, 4 v").writeTo("t").option("Replace", "false").append())
        .contains("PRIMARY");
    assertTable("t", "1|3");
  }

  @Test
  void aBadValueIsRefusedUnderTheNameItWasGiven() {
    spark.conf().set("spark.sql.catalog.tidb_catalog.request.command.priority", "urgent");

    assertFails(BadSettingException.class, "SELECT * FROM t")
        .contains(
            "spark.sql.catalog.tidb_catalog.request.command.priority",
            "'urgent'",
            "low, normal, high");
  }

  @Test
  void anUnknownKeyDrawsOneWarningWithoutItsValue() {
    StringWriter log = new StringWriter();
    Appender appender = WriterAppender.newBuilder().setName("captured").setTarget(log).build();
    Logger logger = (Logger) LogManager.getLogger("dev.tidbspark.api.settings.KeyNames");
    appender.start();
    logger.addAppender(appender);
    logger.setAdditive(false);
    logger.setLevel(Level.WARN);
    try {
      set("tidb.pasword", "hunter2");
      rows("SELECT * FROM t");
      rows("SELECT * FROM t");
    } finally {
      logger.removeAppender(appender);
    }

    assertThat(log.toString().lines())
        .containsExactly(
            "The setting spark.tispark.tidb.pasword is unknown and ignored. Did you mean"
                + " tidb.password?");
  }

  @Test
  void theSqlPortAloneFindsPd() {
    assumeDirectPath();
    spark.conf().set("spark.sql.catalog.by_sql", CATALOG_CLASS);
    spark.conf().set("spark.sql.catalog.by_sql.tidb.addr", backend.sqlAddress());
    spark.conf().set("spark.sql.catalog.by_sql.tidb.user", backend.user());
    spark.conf().set("spark.sql.catalog.by_sql.tidb.password", backend.password());

    assertThat(rows("SELECT * FROM by_sql." + db + ".t")).containsExactly("1|0");
  }

  @Test
  void catalogsAndOptionsReachOtherClusters() {
    assumeDirectPath();
    try (EmbeddedCluster other = EmbeddedCluster.start()) {
      other.sql().execute("CREATE DATABASE " + db);
      other.sql().execute("CREATE TABLE " + db + ".t (id INT PRIMARY KEY, v INT)");
      spark.conf().set("spark.sql.catalog.Other", CATALOG_CLASS);
      spark
          .conf()
          .set("spark.sql.catalog.Other.pd.addresses", " http://" + other.pdAddress() + "/, ");
      set("pd.addresses", backend.pdAddress());
      Map<String, String> options =
          Map.of("spark.tispark.pd.addresses", other.pdAddress(), "database", db, "table", "t");

      sql("INSERT INTO Other." + db + ".t SELECT id, v + 5 FROM t");
      sql("SELECT 2 id").write().format("tidb").options(options).mode("append").save();

      assertThat(rows("SELECT a.v, b.v FROM t a JOIN Other." + db + ".t b USING (id)"))
          .containsExactly("0|5");
      assertThat(Rows.of(spark.read().format("tidb").options(options).load()))
          .containsExactlyInAnyOrder("1|5", "2|NULL");
      assertTable("t", "1|0");
    }
  }

  @Test
  void aClaimAboutCollationsMustBeTrue() {
    assumeDirectPath();
    set("new_collation_enable", true);
    assertTable("t", "1|0");

    set("new_collation_enable", false);
    assertFails(BadSettingException.class, "SELECT * FROM t").contains("new_collation_enable");
  }
}
