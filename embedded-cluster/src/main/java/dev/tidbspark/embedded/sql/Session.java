package dev.tidbspark.embedded.sql;

import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** One client's state, and the choice of what runs each of its statements. */
final class Session {
  private final Node node;
  private final String user;
  private final Map<String, String> variables = new HashMap<>();
  private String database = "";
  private boolean rolesActive;
  private List<List<String>> warnings = List.of();
  private Schema schema;

  /** What SHOW STATUS gives. */
  final Map<String, String> status = new TreeMap<>();

  Session(Node node, String user) {
    this.node = node;
    this.user = user;
    schema = new Schema(node.cluster);
    synchronized (node) {
      variables.put("sql_mode", variable("sql_mode"));
      variables.put("time_zone", variable("time_zone"));
    }
  }

  Result execute(String sql) {
    return atomically(
        () -> {
          for (var canned : node.cannedReplies.entrySet()) {
            if (sql.startsWith(canned.getKey())) {
              return canned.getValue().get();
            }
          }
          Tokens in = new Tokens(sql, variable("sql_mode"));
          Result result = run(in);
          in.expectEnd();
          return result;
        });
  }

  /** Commits the work's schema changes if it returns. */
  <T> T atomically(Supplier<T> work) {
    synchronized (node) {
      schema = new Schema(node.cluster);
      T result = work.get();
      schema.commit();
      return result;
    }
  }

  Schema schema() {
    return schema;
  }

  String database() {
    return database;
  }

  void warn(int code, String message) {
    warnings = List.of(List.of("Warning", String.valueOf(code), message));
  }

  int warningCount() {
    return warnings.size();
  }

  ZoneId zone() {
    return ZoneId.of(variable("time_zone"));
  }

  boolean isOn(String name) {
    return variable(name).matches("(?i)on|1|true");
  }

  String variable(String name) {
    return Optional.ofNullable(variables.getOrDefault(name, node.globalVariables.get(name)))
        .orElseThrow(() -> new StatementException(1193, "Unknown system variable '" + name + "'"));
  }

  boolean isAllowed(String privilege, TableName name) {
    return node.accounts.allows(user, rolesActive, privilege, name);
  }

  /** An empty table name asks about the database. */
  void require(String privilege, TableName name) {
    if (isAllowed(privilege, name)) {
      return;
    }
    throw name.table().isEmpty()
        ? new StatementException(
            1044,
            "Access denied for user '%s'@'%%' to database '%s'".formatted(user, name.database()))
        : new StatementException(
            1142,
            "%s command denied to user '%s'@'%%' for table '%s'"
                .formatted(privilege.toUpperCase(Locale.ROOT), user, name.table()));
  }

  private Result run(Tokens in) {
    if (in.accept("show", "warnings")) {
      return new Result(List.of("Level", "Code", "Message"), warnings);
    }
    warnings = List.of();
    if ((isOn("tidb_super_read_only") || isOn("tidb_restricted_read_only")) && !isRead(in)) {
      throw new StatementException(1836, "Running in read-only mode");
    }
    if (Accounts.isNext(in)) {
      require("all", new TableName("mysql", "user"));
      node.accounts.run(in);
    } else if (in.accept("use")) {
      database = Json.nameOf(schema.database(in.name()), "db_name");
    } else if (in.accept("set", "role", "all")) {
      rolesActive = true;
    } else if (in.accept("set", "names")) {
      in.keyword();
      Collation.accept(in);
    } else if (in.accept("set")) {
      do {
        assign(in);
      } while (in.accept(","));
    } else if (in.accept("lock", "tables")) {
      // As in a TiDB with its default configuration.
      schema.table(TableName.parse(in, database));
      in.expect("write", "local");
      warn(1235, "LOCK TABLES needs 'enable-table-lock'");
    } else if (!in.acceptAny("begin", "commit") && !new Ddl(in, this).accept()) {
      return new Queries(in, this, node).answer();
    }
    return Result.DONE;
  }

  /** What TiDB allows on a read-only cluster, which SET ROLE is not. */
  private static boolean isRead(Tokens in) {
    return !in.at("set", "role")
        && (in.at("explain", "select")
            || Stream.of("select", "show", "set", "use", "begin", "commit").anyMatch(in::at));
  }

  private void assign(Tokens in) {
    in.accept("@@");
    boolean global = in.accept("global");
    in.accept("session");
    in.accept(".");
    String name = in.keyword();
    in.expect("=");
    String value = in.next().text();
    (global ? node.globalVariables : variables).put(name, value);
    if (global) {
      node.systemTables.storeGlobalVariable(schema, name, value);
    }
  }
}
