package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;

/** The PARTITION BY clause. */
final class Partitions {
  private static final List<String> KINDS = List.of("", "range", "hash", "list", "key");

  private final Tokens in;
  private final Table table;
  private final Session session;

  Partitions(Tokens in, Table table, Session session) {
    this.in = in;
    this.table = table;
    this.session = session;
  }

  void parseClause() {
    in.accept("linear");
    String kind = in.keyword();
    if (!KINDS.contains(kind)) {
      throw in.unexpected();
    }
    ObjectNode json = table.json.putObject("partition").put("type", KINDS.indexOf(kind));
    json.put("expr", "").putNull("columns").put("enable", true).put("is_empty_columns", false);
    json.putNull("definitions").putNull("adding_definitions").putNull("dropping_definitions");
    json.putNull("states").put("num", 0).put("ddl_state", 0);
    Collection<String> columns;
    if (kind.equals("key") || in.accept("columns")) {
      columns = in.inBrackets(in::name);
      json.put("is_empty_columns", columns.isEmpty());
      columns = columns.isEmpty() ? table.primaryKey() : columns;
      json.set("columns", Json.names(columns));
    } else {
      Expression expression = ExpressionParser.bracketed(in);
      json.put("expr", expression.asPartitionText());
      columns = expression.columns();
    }
    checkUniqueKeysCover(columns);
    long count = in.accept("partitions") ? in.number() : 1;
    if (in.at("(")) {
      parseDefinitions();
    } else {
      for (int i = 0; i < count; i++) {
        define("p" + i);
      }
    }
    json.put("num", table.partitions().size());
  }

  /** Appends the partitions of a bracketed list. */
  void parseDefinitions() {
    in.inBrackets(this::parseDefinition);
  }

  private ObjectNode parseDefinition() {
    in.expect("partition");
    ObjectNode definition = define(in.name());
    if (in.accept("values", "less", "than")) {
      (in.at("(") ? tuple() : List.of(bound(0))).forEach(definition.putArray("less_than")::add);
    } else if (in.accept("default")) {
      definition.putArray("in_values").addArray().add("DEFAULT");
    } else if (in.accept("values", "in")) {
      ArrayNode values = definition.putArray("in_values");
      for (List<String> tuple : in.inBrackets(() -> in.at("(") ? tuple() : List.of(bound(0)))) {
        tuple.forEach(values.addArray()::add);
      }
    }
    return definition;
  }

  private ObjectNode define(String name) {
    if (Json.named(table.partitions(), "name", name).isPresent()) {
      throw new StatementException(1517, "Duplicate partition name " + name);
    }
    ObjectNode definition = Json.object().put("id", session.schema().newId());
    definition.set("name", Json.name(name));
    definition.putNull("less_than").putNull("in_values").putNull("policy_ref_info");
    Json.append((ObjectNode) table.json.get("partition"), "definitions", definition);
    return definition;
  }

  private List<String> tuple() {
    List<String> bounds = new ArrayList<>();
    in.inBrackets(() -> bounds.add(bound(bounds.size())));
    return bounds;
  }

  private String bound(int position) {
    if (in.at("maxvalue") || in.at("null") || in.at("default")) {
      return in.keyword().toUpperCase(Locale.ROOT);
    }
    Expression value = ExpressionParser.expression(in);
    JsonNode column = table.json.path("partition").path("columns").path(position);
    if (value.kind() != Expression.Kind.STRING || column.isMissingNode()) {
      return Constants.number(value, session.zone()).toPlainString();
    }
    ColumnType type = ColumnType.of(table.column(column.path("O").asText()));
    String text =
        type.isDateLike() ? Constants.print(Constants.time(value.text()), type) : value.text();
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
  }

  private void checkUniqueKeysCover(Collection<String> columns) {
    List<List<String>> keys = new ArrayList<>();
    if (table.json.path("pk_is_handle").asBoolean()) {
      keys.add(table.primaryKey());
    }
    table.indexes().stream()
        .filter(
            index -> index.path("is_unique").asBoolean() && !index.path("is_global").asBoolean())
        .forEach(index -> keys.add(Table.columnsOf(index)));
    for (String column : columns) {
      String name = Json.nameOf(table.column(column), "name");
      if (!keys.stream().allMatch(key -> key.contains(name))) {
        throw new StatementException(
            1503, "A unique key must include all columns in the table's partitioning function");
      }
    }
  }
}
