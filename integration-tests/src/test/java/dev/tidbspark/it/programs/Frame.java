package dev.tidbspark.it.programs;

import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** One of the ways to get a relation as a DataFrame. */
record Frame(String text, Function<Side, Dataset<Row>> source) {
  static Frame of(Relation relation, Dice dice) {
    String name = relation.name();
    if (relation instanceof View view && view.kept()) {
      return new Frame(name, side -> side.kept(name));
    }
    if (relation instanceof Table && dice.percent(50)) {
      return new Frame("read.format(..).load(" + name + ")", side -> side.load(name));
    }
    return new Frame("table(" + name + ")", side -> side.spark().table(name));
  }

  Dataset<Row> on(Side side) {
    return source.apply(side);
  }
}
