package dev.tidbspark.it.programs;

import java.util.List;

/**
 * A temporary view.
 *
 * @param kept whether a DataFrame of this name is kept too, which is never analysed again
 * @param ansi whether it was made in ANSI mode, which its expressions keep
 */
record View(String name, List<Column> columns, List<Relation> sources, boolean kept, boolean ansi)
    implements Relation {
  @Override
  public boolean dependsOn(Table table) {
    return sources.stream().anyMatch(source -> source.dependsOn(table));
  }
}
