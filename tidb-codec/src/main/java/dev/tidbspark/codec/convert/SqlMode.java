package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Times;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The parts of TiDB's {@code sql_mode} that decide what may be stored. A lax mode lets more values
 * through as they are. One that TiDB would then cut, clamp or replace is refused all the same.
 */
public record SqlMode(Set<Part> parts) {
  /** Named as in TiDB. */
  public enum Part {
    STRICT_TRANS_TABLES,
    STRICT_ALL_TABLES,
    NO_ZERO_IN_DATE,
    NO_ZERO_DATE,
    ERROR_FOR_DIVISION_BY_ZERO,
    ALLOW_INVALID_DATES,
    NO_AUTO_VALUE_ON_ZERO
  }

  /** TiDB's own. */
  public static final SqlMode DEFAULT =
      new SqlMode(
          Set.of(
              Part.STRICT_TRANS_TABLES,
              Part.NO_ZERO_IN_DATE,
              Part.NO_ZERO_DATE,
              Part.ERROR_FOR_DIVISION_BY_ZERO));

  public SqlMode {
    parts = Set.copyOf(parts);
  }

  /**
   * Takes TiDB's names, separated by commas.
   *
   * @throws IllegalArgumentException for any other part, such as one that changes how SQL is parsed
   */
  public static SqlMode parse(String text) {
    Set<Part> parts = EnumSet.noneOf(Part.class);
    for (String word : text.toUpperCase(Locale.ROOT).split(",", -1)) {
      switch (word.strip()) {
        // These come with a copy of TiDB's default, and have no bearing on a row.
        case "", "ONLY_FULL_GROUP_BY", "NO_AUTO_CREATE_USER", "NO_ENGINE_SUBSTITUTION" -> {}
        case "TRADITIONAL" -> parts.addAll(DEFAULT.parts);
        default -> parts.add(Part.valueOf(word.strip()));
      }
    }
    return new SqlMode(parts);
  }

  public boolean has(Part part) {
    return parts.contains(part);
  }

  public boolean isStrict() {
    return has(Part.STRICT_TRANS_TABLES) || has(Part.STRICT_ALL_TABLES);
  }

  /** Whether it is an error in a generated column or a check, and not NULL. */
  public boolean refusesDivisionByZero() {
    return isStrict() && has(Part.ERROR_FOR_DIVISION_BY_ZERO);
  }

  /** Whether there is any date that {@link #keeps} is true of. */
  public boolean keepsDatesOutsideTheCalendar() {
    return keeps(Times.ZERO, ColumnType.DATE)
        || !has(Part.NO_ZERO_IN_DATE)
        || has(Part.ALLOW_INVALID_DATES);
  }

  /** Whether TiDB stores, as it is, a date that is not in the calendar. */
  boolean keeps(long packed, ColumnType kind) {
    if (packed == Times.ZERO) {
      return !(isStrict() && has(Part.NO_ZERO_DATE));
    } else if (kind == ColumnType.TIMESTAMP) {
      return false;
    }
    boolean partlyZero = Times.month(packed) == 0 || Times.day(packed) == 0;
    return partlyZero ? !has(Part.NO_ZERO_IN_DATE) : has(Part.ALLOW_INVALID_DATES);
  }

  /** The modes that each allow one more kind of value, the most cautious first. */
  List<SqlMode> laxer() {
    Set<Part> invalidDates = EnumSet.of(Part.ALLOW_INVALID_DATES);
    invalidDates.addAll(parts);
    return List.of(
        without(Set.of(Part.NO_ZERO_DATE)),
        without(Set.of(Part.NO_ZERO_IN_DATE)),
        new SqlMode(invalidDates),
        without(Set.of(Part.STRICT_TRANS_TABLES, Part.STRICT_ALL_TABLES)));
  }

  private SqlMode without(Set<Part> dropped) {
    return new SqlMode(
        parts.stream().filter(part -> !dropped.contains(part)).collect(Collectors.toSet()));
  }

  /** As {@code SET sql_mode} takes it. */
  @Override
  public String toString() {
    return parts.stream().sorted().map(Part::name).collect(Collectors.joining(","));
  }
}
