package dev.tidbspark.read.pushdown;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** The expressions that {@code plan.unsupported_pushdown_exprs} keeps in Spark. */
final class Blocklist {
  /** TiSpark took the names of Catalyst's classes, where Spark now hands over symbols. */
  private static final Map<String, List<String>> ALIASES =
      Map.ofEntries(
          Map.entry("equalto", List.of("=", "<>")),
          Map.entry("equalnullsafe", List.of("<=>")),
          Map.entry("lessthan", List.of("<")),
          Map.entry("lessthanorequal", List.of("<=")),
          Map.entry("greaterthan", List.of(">")),
          Map.entry("greaterthanorequal", List.of(">=")),
          Map.entry("add", List.of("+")),
          Map.entry("subtract", List.of("-")),
          Map.entry("multiply", List.of("*")),
          Map.entry("divide", List.of("/")),
          Map.entry("remainder", List.of("%")),
          Map.entry("average", List.of("avg")),
          Map.entry("if", List.of("casewhen")),
          Map.entry("length", List.of("charlength")),
          Map.entry("dayofmonth", List.of("day")),
          Map.entry("like", List.of("startswith", "endswith", "contains")));

  private final Set<String> blocked;

  Blocklist(List<String> names) {
    blocked =
        names.stream()
            .map(Blocklist::normal)
            .flatMap(name -> ALIASES.getOrDefault(name, List.of(name)).stream())
            .collect(Collectors.toSet());
  }

  boolean blocks(String name) {
    return !blocked.isEmpty() && blocked.contains(normal(name));
  }

  private static String normal(String name) {
    return name.toLowerCase(Locale.ROOT).replace("_", "");
  }
}
