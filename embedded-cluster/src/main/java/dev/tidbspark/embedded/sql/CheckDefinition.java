package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;

/** A CHECK constraint. Its name is empty if none was given. */
record CheckDefinition(String name, Expression condition, boolean enforced, boolean inColumn) {
  static CheckDefinition parse(Tokens in, String name, boolean inColumn) {
    in.expect("check");
    Expression condition = ExpressionParser.bracketed(in);
    boolean enforced = !in.accept("not", "enforced");
    in.accept("enforced");
    return new CheckDefinition(name, condition, enforced, inColumn);
  }

  void addTo(Table table) {
    long id = Json.increment(table.json, "max_cst_id");
    ObjectNode check = Json.object().put("id", id);
    check.set("constraint_name", Json.name(name.isEmpty() ? table.name() + "_chk_" + id : name));
    check.set("tbl_name", Json.name(table.name()));
    check.set("constraint_cols", Json.names(condition.columns()));
    check.put("enforced", enforced).put("in_column", inColumn);
    check.put("expr_string", condition.asColumnText()).put("state", Json.PUBLIC);
    Json.append(table.json, "constraint_info", check);
  }
}
