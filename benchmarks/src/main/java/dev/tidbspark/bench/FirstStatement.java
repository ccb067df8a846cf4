package dev.tidbspark.bench;

import dev.tidbspark.tpch.Target;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.apache.spark.sql.SparkSession;

/** Times the first statement of a new JVM, from when its Spark session is ready. */
public enum FirstStatement {
  QUERY,
  WRITE,
  MISSING_NAME,
  CREATE_TABLE;

  static final String CREATED = "created";

  /** Seconds, in a JVM of its own with this one's options. */
  double time(Target target, String database, String table)
      throws IOException, InterruptedException {
    List<String> command = Jvm.command(FirstStatement.class, name(), database, table);
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
    builder.environment().put("TIDB_PD", target.pdAddresses());
    builder.environment().put("TIDB_SQL", target.sqlAddress());
    Process process = builder.start();
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    if (process.waitFor() != 0) {
      throw new IllegalStateException("The JVM for " + this + " failed: " + output);
    }
    return Double.parseDouble(output.substring(output.stripTrailing().lastIndexOf('\n') + 1));
  }

  public static void main(String[] arguments) {
    Target target = Target.fromEnvironment().orElseThrow();
    String catalog = "spark.sql.catalog.tidb_catalog";
    SparkSession spark =
        SparkSession.builder()
            .master("local[2]")
            .config("spark.ui.enabled", false)
            .config(catalog, "dev.tidbspark.catalog.TiDBCatalog")
            .config(catalog + ".pd.addresses", target.pdAddresses())
            .config(catalog + ".tidb.addr", target.sqlAddress())
            .config(catalog + ".tidb.user", target.user())
            .config(catalog + ".tidb.password", target.password())
            .getOrCreate();
    long start = System.nanoTime();
    boolean right = valueOf(arguments[0]).run(spark, "tidb_catalog." + arguments[1], arguments[2]);
    System.out.println((System.nanoTime() - start) / 1e9);
    spark.stop();
    System.exit(right ? 0 : 1);
  }

  /** Whether the answer was right. The table has ten columns and one row. */
  private boolean run(SparkSession spark, String database, String table) {
    String name = database + "." + table;
    return switch (this) {
      case QUERY -> spark.sql("SELECT * FROM " + name).collectAsList().size() == 1;
      case WRITE ->
          spark
              .sql("INSERT INTO " + name + " VALUES (2" + ", NULL".repeat(9) + ")")
              .collectAsList()
              .isEmpty();
      case MISSING_NAME -> !spark.catalog().tableExists(database + ".missing");
      case CREATE_TABLE ->
          spark
              .sql("CREATE TABLE " + database + "." + CREATED + " (id INT)")
              .collectAsList()
              .isEmpty();
    };
  }
}
