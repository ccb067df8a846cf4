package dev.tidbspark.it.programs;

import java.util.ArrayList;
import java.util.List;

/** What a program has made so far, from which its next statement is chosen. */
final class State {
  final Dice dice;
  final List<Table> tables = new ArrayList<>();
  final List<View> views = new ArrayList<>();
  final boolean extension;
  boolean ansi;
  boolean settingJustChanged;
  private int names;

  State(Dice dice, boolean extension, boolean ansi) {
    this.dice = dice;
    this.extension = extension;
    this.ansi = ansi;
  }

  String newName(String prefix) {
    return prefix + ++names;
  }

  Table table() {
    return dice.pick(tables);
  }

  Relation relation() {
    return !views.isEmpty() && dice.percent(50) ? dice.pick(views) : table();
  }

  boolean anyAnsiExpression() {
    return ansi || views.stream().anyMatch(View::ansi);
  }

  /** The views stay in Spark, with any caches of them, but are no longer read. */
  void forgetViewsOf(Table table) {
    views.removeIf(view -> view.dependsOn(table));
  }
}
