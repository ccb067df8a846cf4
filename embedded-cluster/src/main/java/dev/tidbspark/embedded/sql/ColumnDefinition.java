package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One column of a CREATE or ALTER TABLE, with the keys and checks written inside it. */
final class ColumnDefinition {
  private static final String TEMPLATE =
      """
      {"id":0,"name":null,"offset":0,"origin_default":null,"origin_default_bit":null,
       "default":null,"default_bit":null,"default_is_expr":false,"generated_expr_string":"",
       "generated_stored":false,"dependences":null,"type":null,"state":5,"comment":"",
       "hidden":false,"change_state_info":null,"version":2}
      """;

  final ObjectNode json;
  final List<IndexDefinition> indexes = new ArrayList<>();
  final List<CheckDefinition> checks = new ArrayList<>();

  /** The shard bits and range bits of AUTO_RANDOM, or nothing. */
  List<Long> autoRandom = List.of();

  private final ColumnType type;
  private @Nullable Expression defaultValue;

  private ColumnDefinition(Tokens in, Collation inherited) {
    String name = in.name();
    type = ColumnType.parse(in, inherited);
    json = newColumn(name, type);
    while (!in.atEnd() && !in.at(",") && !in.at(")") && !in.at("first") && !in.at("after")) {
      option(in, name);
    }
  }

  static ColumnDefinition parse(Tokens in, Collation inherited) {
    return new ColumnDefinition(in, inherited);
  }

  static ObjectNode newColumn(String name, ColumnType type) {
    ObjectNode column = Json.parse(TEMPLATE);
    column.set("name", Json.name(name));
    column.set("type", type.toJson());
    return column;
  }

  static void generate(ObjectNode column, Expression expression) {
    column.put("generated_expr_string", expression.asColumnText());
    expression.columns().forEach(column.putObject("dependences")::putObject);
  }

  void replaceCollation(Collation from, Collation to) {
    if (type.collation.equals(from)) {
      type.collation = to;
    }
  }

  /** Completes the JSON, once it is known whether the column is in the primary key. */
  ObjectNode finish(boolean primary, ZoneId zone) {
    type.flags |= primary ? ColumnType.NOT_NULL | ColumnType.PRIMARY_KEY : 0;
    if (type.has(ColumnType.NOT_NULL) && !type.has(ColumnType.AUTO_INCREMENT)) {
      type.flags |= ColumnType.NO_DEFAULT;
      if (type.code == ColumnType.YEAR) {
        json.put("default", "0000");
      }
    }
    json.set("type", type.toJson());
    if (defaultValue != null) {
      ColumnDefaults.set(json, defaultValue, zone);
    }
    return json;
  }

  private void option(Tokens in, String name) {
    Collation collation = Collation.accept(in);
    if (collation != null) {
      type.collation = collation;
    } else if (in.accept("not", "null")) {
      type.flags |= ColumnType.NOT_NULL;
    } else if (in.accept("null")) {
      type.flags &= ~ColumnType.NOT_NULL;
    } else if (in.accept("default")) {
      defaultValue = ExpressionParser.operand(in);
    } else if (in.accept("on", "update")) {
      ExpressionParser.operand(in);
      type.flags |= ColumnType.ON_UPDATE_NOW;
    } else if (in.accept("auto_increment")) {
      type.flags |= ColumnType.AUTO_INCREMENT | ColumnType.NOT_NULL;
    } else if (in.accept("auto_random")) {
      List<Long> bits = in.at("(") ? in.inBrackets(in::number) : List.of(5L);
      autoRandom = List.of(bits.get(0), bits.size() > 1 ? bits.get(1) : 64L);
    } else if (in.accept("comment")) {
      json.put("comment", in.string());
    } else if (in.accept("generated", "always", "as") || in.accept("as")) {
      generate(json, ExpressionParser.bracketed(in));
      json.put("generated_stored", in.at("stored"));
      in.acceptAny("stored", "virtual");
    } else if (in.at("primary") || in.at("unique") || in.at("key")) {
      indexes.add(IndexDefinition.parseInColumn(in, name));
    } else {
      checks.add(CheckDefinition.parse(in, in.accept("constraint") ? in.name() : "", true));
    }
  }
}
