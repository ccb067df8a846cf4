package dev.tidbspark.it.programs;

/** Chooses a program's next statement. */
final class Generator {
  private Generator() {}

  static Statement next(State state) {
    Dice dice = state.dice;
    if (state.tables.size() < 2) {
      return new Definitions(state, dice).createTable();
    }
    if (state.settingJustChanged && !state.views.isEmpty()) {
      state.settingJustChanged = false;
      return new Queries(state, dice).throughView();
    }
    Table table = state.table();
    if (table.rows().size() < 3 && dice.percent(80)) {
      return new Appends(state, dice, table).any();
    }
    int roll = dice.below(100);
    if (roll < 9) {
      return new Appends(state, dice, table).any();
    } else if (roll < 17) {
      return new Overwrites(state, dice, table).any();
    } else if (roll < 24) {
      return new RowChanges(state, dice, table).update();
    } else if (roll < 29) {
      return new RowChanges(state, dice, table).delete();
    } else if (roll < 36) {
      return new RowChanges(state, dice, table).merge();
    } else if (roll < 43) {
      return new Definitions(state, dice).any();
    } else if (roll < 54) {
      return new SessionChanges(state, dice).view();
    } else if (roll < 60) {
      return new SessionChanges(state, dice).cache();
    } else if (roll < 69) {
      return new SessionChanges(state, dice).setting();
    }
    return new Queries(state, dice).any();
  }
}
