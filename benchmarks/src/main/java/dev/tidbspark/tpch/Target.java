package dev.tidbspark.tpch;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Map;
import java.util.Optional;

/** The cluster that the demo or the benchmark runs on. */
public record Target(String pdAddresses, String sqlAddress, String user, String password) {
  /** From TIDB_PD, TIDB_SQL, TIDB_USER and TIDB_PASSWORD; empty if no address is set. */
  public static Optional<Target> fromEnvironment() {
    Map<String, String> environment = System.getenv();
    String pd = environment.get("TIDB_PD");
    String sql = environment.get("TIDB_SQL");
    if (pd == null && sql == null) {
      return Optional.empty();
    } else if (pd == null || sql == null) {
      throw new IllegalArgumentException("Set both TIDB_PD and TIDB_SQL, each as host:port.");
    }
    return Optional.of(
        new Target(
            pd,
            sql,
            environment.getOrDefault("TIDB_USER", "root"),
            environment.getOrDefault("TIDB_PASSWORD", "")));
  }

  public Connection connect() throws SQLException {
    return connect("");
  }

  /** {@code query} ends the JDBC URL, as in {@code ?name=value}. */
  public Connection connect(String query) throws SQLException {
    return DriverManager.getConnection("jdbc:mysql://" + sqlAddress + "/" + query, user, password);
  }

  @Override
  public String toString() {
    return "PD " + pdAddresses + ", SQL " + sqlAddress;
  }
}
