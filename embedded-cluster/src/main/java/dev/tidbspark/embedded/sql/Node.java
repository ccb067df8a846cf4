package dev.tidbspark.embedded.sql;

import dev.tidbspark.embedded.EmbeddedCluster;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** What the sessions of one SQL port share. Statements run one at a time, under its monitor. */
final class Node {
  static final String VERSION = "8.0.11-TiDB-v8.5.4-embedded";

  /** Those that the MySQL driver asks for, and those that the statements here depend on. */
  private static final String DEFAULT_VARIABLES =
      """
      auto_increment_increment=1 autocommit=1 character_set_client=utf8mb4
      character_set_connection=utf8mb4 character_set_results=utf8mb4 character_set_server=utf8mb4
      collation_server=utf8mb4_bin collation_connection=utf8mb4_bin init_connect= license=
      interactive_timeout=28800 lower_case_table_names=2 max_allowed_packet=67108864
      net_write_timeout=60 performance_schema=0 system_time_zone=UTC time_zone=UTC
      transaction_isolation=REPEATABLE-READ transaction_read_only=0 wait_timeout=28800
      sql_mode=STRICT_TRANS_TABLES tidb_enable_foreign_key=ON tidb_enable_check_constraint=OFF
      tidb_super_read_only=OFF tidb_restricted_read_only=OFF tidb_enable_table_partition=ON
      """;

  final EmbeddedCluster cluster;
  final Accounts accounts = new Accounts();
  final SystemTables systemTables;
  final Map<String, String> globalVariables = new HashMap<>();

  /** By how the statement begins. */
  final Map<String, Supplier<Result>> cannedReplies = new HashMap<>();

  String keyspace = "";

  Node(EmbeddedCluster cluster, boolean newCollations) {
    this.cluster = cluster;
    systemTables = new SystemTables(newCollations);
    Pattern.compile("(\\w+)=(\\S*)")
        .matcher(DEFAULT_VARIABLES)
        .results()
        .forEach(match -> globalVariables.put(match.group(1), match.group(2)));
    globalVariables.put("version", VERSION);
  }
}
