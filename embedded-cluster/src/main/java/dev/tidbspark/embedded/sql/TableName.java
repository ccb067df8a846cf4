package dev.tidbspark.embedded.sql;

/** A table's name with its database. */
record TableName(String database, String table) {
  static TableName parse(Tokens in, String currentDatabase) {
    String first = in.name();
    if (in.accept(".")) {
      return new TableName(first, in.name());
    }
    if (currentDatabase.isEmpty()) {
      throw new StatementException(1046, "No database selected");
    }
    return new TableName(currentDatabase, first);
  }

  @Override
  public String toString() {
    return database + "." + table;
  }
}
