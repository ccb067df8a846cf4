package dev.tidbspark.it.programs;

import dev.tidbspark.it.programs.Side.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Runs one random program on both sides, and compares them after each statement. */
final class Program {
  private final State state;
  private final ConnectorSide connector;
  private final IcebergSide iceberg;
  private final Score score;
  private final List<String> listing = new ArrayList<>();

  Program(State state, ConnectorSide connector, IcebergSide iceberg, Score score) {
    this.state = state;
    this.connector = connector;
    this.iceberg = iceberg;
    this.score = score;
  }

  /** Throws an {@link AssertionError} at the first disagreement. */
  void run(int statements) {
    boolean inStep = true;
    while (inStep && listing.size() < statements) {
      inStep = step(Generator.next(state));
    }
    state.tables.forEach(table -> connector.check(table.name()));
  }

  /** The statements so far. */
  String listing() {
    return String.join("\n", listing);
  }

  /** False if the sides have parted for a good reason, so that the program cannot go on. */
  private boolean step(Statement statement) {
    listing.add(statement.text());
    score.attempted(statement);
    Optional<Runnable> undo = statement.written().map(table -> iceberg.undo(table.name()));
    Outcome ours = connector.run(statement.connector());
    Outcome theirs = iceberg.run(statement.reference());

    if (theirs.failure().isPresent()) {
      return icebergFailed(statement, ours, theirs.failure().get());
    }
    if (ours.failure().isPresent()) {
      refused(statement, justified(statement, ours.failure().get()).name());
      undo.ifPresent(Runnable::run);
      statement.written().ifPresent(this::compare);
      return !statement.ddl();
    }

    requireSame("the answer", ours.answer(), theirs.answer());
    statement.effect().run();
    score.agreed(statement);
    ours.answer().ifPresent(rows -> score.queried(!rows.isEmpty()));
    statement.written().ifPresent(table -> score.wrote(compare(table)));
    if (statement.ddl()) {
      state.tables.forEach(this::compare);
    }
    return true;
  }

  private boolean icebergFailed(Statement statement, Outcome ours, Throwable theirs) {
    if (ours.failure().isEmpty()) {
      if (!Refusal.of(theirs).equals(Optional.of(Refusal.ANSI_OVERFLOW))
          || !state.anyAnsiExpression()) {
        throw new AssertionError("Only Iceberg failed", theirs);
      }
      refused(statement, "ANSI_OVERFLOW in Iceberg alone");
      return statement.written().isEmpty() && !statement.ddl();
    }
    // A statement with two things wrong may fail for either.
    Throwable failure = ours.failure().get();
    Optional<String> reason = Refusal.sparkErrorClass(theirs);
    boolean alike = reason.isPresent() && reason.equals(Refusal.sparkErrorClass(failure));
    if (!alike && (reason.isEmpty() || Refusal.of(failure).isEmpty())) {
      throw new AssertionError("Iceberg failed differently, with " + theirs, failure);
    }
    refused(statement, reason.get() + " on both sides");
    statement.written().ifPresent(this::compare);
    return true;
  }

  private Refusal justified(Statement statement, Throwable failure) {
    List<List<Object>> result =
        statement.written().map(table -> iceberg.rows(table.name())).orElse(List.of());
    return Refusal.of(failure)
        .filter(refusal -> refusal.applies(statement, state, result))
        .orElseThrow(() -> new AssertionError("Only the connector failed", failure));
  }

  private void refused(Statement statement, String reason) {
    listing.set(listing.size() - 1, statement.text() + "  -- " + reason);
    score.refused(reason);
  }

  /** Both copies must hold the same rows, which fit the keys. True if the rows have changed. */
  private boolean compare(Table table) {
    List<List<Object>> rows = iceberg.rows(table.name());
    requireSame("the table " + table.name(), connector.rows(table.name()), rows);
    if (table.hasRepeatedKey(rows) || table.hasNullInPrimaryKey(rows)) {
      throw new AssertionError("The rows of " + table.name() + " break its keys: " + rows);
    }
    boolean changed = !rows.equals(table.rows());
    table.setRows(rows);
    return changed;
  }

  private static void requireSame(String what, Object ours, Object theirs) {
    if (!ours.equals(theirs)) {
      throw new AssertionError(
          "The sides differ in %s%n  connector: %s%n  Iceberg:   %s".formatted(what, ours, theirs));
    }
  }
}
