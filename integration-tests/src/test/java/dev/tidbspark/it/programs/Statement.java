package dev.tidbspark.it.programs;

import java.util.Optional;

/**
 * One step of a program.
 *
 * @param kind what it is counted as
 * @param text how a failure prints it
 * @param reference the same action, unless Iceberg must be told the meaning in other words
 * @param written the table whose rows it may change
 * @param ddl whether it changes which tables or columns there are, which cannot be taken back
 * @param effect brings the program's state up to date once it has succeeded
 */
record Statement(
    String kind,
    String text,
    Action connector,
    Action reference,
    Optional<Table> written,
    boolean ddl,
    Runnable effect) {

  interface Action {
    void run(Side side) throws Exception;
  }

  static Statement of(String kind, String text, Action action) {
    return new Statement(kind, text, action, action, Optional.empty(), false, () -> {});
  }

  static Statement sql(String kind, String sql) {
    return of(kind, sql, side -> side.spark().sql(sql));
  }

  /** The reference runs these in its place. */
  Statement meaning(String... statements) {
    return meaning(
        side -> {
          for (String statement : statements) {
            side.spark().sql(statement);
          }
        });
  }

  Statement meaning(Action action) {
    return new Statement(kind, text, connector, action, written, ddl, effect);
  }

  Statement writing(Table table) {
    return new Statement(kind, text, connector, reference, Optional.of(table), ddl, effect);
  }

  Statement then(Runnable newEffect) {
    return new Statement(kind, text, connector, reference, written, ddl, newEffect);
  }

  Statement redefining(Runnable newEffect) {
    return new Statement(kind, text, connector, reference, written, true, newEffect);
  }
}
