package dev.tidbspark.tpch;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Objects;

/** The 22 TPC-H queries that come with the generator, each as one statement of Spark SQL. */
public final class TpchQueries {
  public static final int COUNT = 22;

  private TpchQueries() {}

  /** Query 1 to 22, over bare table names. */
  public static String query(int number) {
    return resource("queries/q" + number + ".sql")
        .replaceAll("--.*", "")
        .replaceAll("\\s+", " ")
        .replaceAll("decimal '([0-9.]+)'", "$1")
        .replaceFirst("CREATE OR REPLACE VIEW (\\w+) AS ([^;]+);", "WITH $1 AS ($2)")
        .replace(";", "")
        .trim();
  }

  private static String resource(String name) {
    try (InputStream in = Objects.requireNonNull(TpchTable.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
