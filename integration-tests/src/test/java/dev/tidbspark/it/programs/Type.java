package dev.tidbspark.it.programs;

import java.util.List;

/**
 * The types of columns. Each has few values, so that conditions and joins often match, and formulas
 * that give it, in which {@code <INT>} stands for any expression of that type.
 */
enum Type {
  INT(
      "0;1;2;3;5;6;7;12;15;20;-1;-7",
      "(<INT> + <INT>);(<INT> * 500000000);(<INT> % 3);abs(<INT>);length(<STRING>)"
          + ";hour(<TIMESTAMP>);day(<TIMESTAMP>);hour(<TIMESTAMP_NTZ>);day(<DATE>)"
          + ";CAST(<BIGINT> AS INT);CAST(<DECIMAL> AS INT)"),
  BIGINT("0L;1L;2L;5L;7L;12L;-1L;-7L;5000000000L", "CAST(<INT> AS BIGINT);(<BIGINT> - <INT>)"),
  DECIMAL(
      "0;1;2.5;-2.5;0.01;7;12.34;-0.99;9999999.99",
      "CAST(<DECIMAL> + <DECIMAL> AS DECIMAL(9,2));CAST(<DECIMAL> / 3 AS DECIMAL(9,2))"
          + ";CAST(<INT> AS DECIMAL(9,2))"),
  // Quarters add up exactly in any order.
  DOUBLE("0D;1D;0.25D;-2.5D;7D;1024.75D", "(<DOUBLE> + <DOUBLE>);CAST(<INT> AS DOUBLE)"),
  STRING(
      "'';'a';'A';'a ';'ab';'b';'é';'7';'a%';'o\\'k'",
      "upper(<STRING>);substring(<STRING>, 1, 1);left(concat(<STRING>, <STRING>), 8)"
          + ";CAST(<INT> AS STRING);CAST(<TIMESTAMP> AS STRING)"),
  BOOLEAN("true;false", "(<INT> > <INT>);(NOT <BOOLEAN>);(<STRING> IS NULL)"),
  DATE(
      "DATE '2024-03-09';DATE '2024-03-10';DATE '2024-03-11';DATE '2024-11-03';DATE '1999-12-31'",
      "CAST(<TIMESTAMP> AS DATE);CAST(<TIMESTAMP_NTZ> AS DATE);date_add(<DATE>, 1)"),
  // Around midnight in each of the zones, and in the hours that New York skips and repeats.
  TIMESTAMP(
      "TIMESTAMP '2024-03-09 20:00:00Z';TIMESTAMP '2024-03-10 03:00:00Z'"
          + ";TIMESTAMP '2024-03-10 00:00:00';TIMESTAMP '2024-03-10 15:00:00.000001Z'"
          + ";TIMESTAMP '2024-11-03 05:30:00Z';TIMESTAMP '2024-11-03 06:30:00Z'",
      "CAST(<DATE> AS TIMESTAMP);CAST(<TIMESTAMP_NTZ> AS TIMESTAMP)"
          + ";(<TIMESTAMP> + INTERVAL 1 HOUR)"),
  TIMESTAMP_NTZ(
      "TIMESTAMP_NTZ '2024-03-09 20:00:00';TIMESTAMP_NTZ '2024-03-10 00:00:00'"
          + ";TIMESTAMP_NTZ '2024-03-10 02:30:00';TIMESTAMP_NTZ '2024-11-03 01:30:00.5'",
      "CAST(<TIMESTAMP> AS TIMESTAMP_NTZ);CAST(<DATE> AS TIMESTAMP_NTZ)");

  private final String constants;
  private final String formulas;

  Type(String constants, String formulas) {
    this.constants = constants;
    this.formulas = formulas;
  }

  static Type any(Dice dice) {
    return dice.percent(35) ? dice.pick(List.of(INT, TIMESTAMP)) : dice.pick(List.of(values()));
  }

  String sql() {
    return this == DECIMAL ? "DECIMAL(9,2)" : name();
  }

  String constant(Dice dice) {
    String constant = dice.oneOf(constants.split(";", -1));
    return this == DECIMAL ? cast(constant) : constant;
  }

  String constantOrNull(Dice dice) {
    return dice.percent(15) ? cast("NULL") : constant(dice);
  }

  String cast(String value) {
    return "CAST(%s AS %s)".formatted(value, sql());
  }

  List<String> formulas() {
    return List.of(formulas.split(";", -1));
  }
}
