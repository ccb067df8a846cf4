package dev.tidbspark.api;

import dev.tidbspark.codec.model.ForeignKeyInfo;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.TableName;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** What is kept of one database's definitions, in whatever state they are. Immutable. */
final class Outlines {
  static final Outlines NONE = new Outlines(List.of());

  /**
   * A table, view or sequence.
   *
   * @param keys its enforced foreign keys
   */
  record Outline(long id, String name, String foldedName, List<ForeignKeyInfo> keys) {
    static Outline of(byte[] definition) {
      TableName header = TableName.parse(definition);
      List<ForeignKeyInfo> keys = ForeignKeyInfo.enforcedIn(definition);
      return new Outline(header.id(), header.name(), Names.fold(header.name()), keys);
    }
  }

  private final List<Outline> all;
  private final List<Outline> children;

  Outlines(Collection<Outline> all) {
    this.all = List.copyOf(all);
    this.children = all.stream().filter(table -> !table.keys().isEmpty()).toList();
  }

  int size() {
    return all.size();
  }

  /** One that is being created or dropped can share its name with another. */
  List<Outline> named(String foldedName) {
    return all.stream().filter(table -> table.foldedName().equals(foldedName)).toList();
  }

  /** Those with a foreign key. */
  List<Outline> children() {
    return children;
  }

  Outlines replacing(Set<Long> ids, List<Outline> replacements) {
    return new Outlines(
        Stream.concat(
                all.stream().filter(table -> !ids.contains(table.id())), replacements.stream())
            .toList());
  }
}
