package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A character set with one of its collations. */
record Collation(String charset, String name) {
  static final Collation BINARY = new Collation("binary", "binary");
  static final Collation DEFAULT = new Collation("utf8mb4", "utf8mb4_bin");

  private static final Set<String> KNOWN =
      Set.of(
          "binary",
          "ascii_bin",
          "latin1_bin",
          "gbk_bin",
          "gbk_chinese_ci",
          "utf8_bin",
          "utf8_general_ci",
          "utf8_unicode_ci",
          "utf8mb4_bin",
          "utf8mb4_general_ci",
          "utf8mb4_unicode_ci",
          "utf8mb4_0900_ai_ci",
          "utf8mb4_0900_bin");

  /** The collation of a database or a table. */
  static Collation of(JsonNode owner) {
    return named(owner.path("collate").asText());
  }

  /** Reads a CHARSET or COLLATE clause, if one is next. */
  static @Nullable Collation accept(Tokens in) {
    if (in.accept("collate")) {
      return named(in.equalsSign().keyword());
    }
    if (!in.accept("charset") && !in.accept("character", "set")) {
      return null;
    }
    String charset = in.equalsSign().keyword();
    return switch (charset) {
      case "binary" -> BINARY;
      case "gbk" -> named("gbk_chinese_ci");
      default -> named(charset + "_bin");
    };
  }

  void applyTo(ObjectNode owner) {
    owner.put("charset", charset).put("collate", name);
  }

  private static Collation named(String name) {
    if (!KNOWN.contains(name)) {
      throw new StatementException(1273, "Unknown collation: '" + name + "'");
    }
    return new Collation(name.replaceFirst("_.*", ""), name);
  }
}
