package dev.tidbspark.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/** What a real TiDB stored and printed; see recordings/README.md. */
public final class Recordings {
  private static final Path ROOT = find();
  private static final List<Table> TABLES = load();

  public record Pair(byte[] key, byte[] value) {
    @Override
    public String toString() {
      return hex(key) + "=" + hex(value);
    }
  }

  /** One recorded table. {@code json} has the fields that the README lists. */
  public record Table(
      String caseName, ZoneId zone, DatabaseInfo database, TableInfo info, JsonNode json) {
    public List<Pair> records() {
      return pairs(json.get("records"));
    }

    public List<Pair> indexEntries() {
      return pairs(json.get("index_entries"));
    }

    @Override
    public String toString() {
      return caseName + "." + info.name();
    }
  }

  private Recordings() {}

  public static List<Table> tables() {
    return TABLES;
  }

  /** By "case.table". */
  public static Table table(String name) {
    return TABLES.stream().filter(table -> table.toString().equals(name)).findFirst().orElseThrow();
  }

  /** The fields of each line of a .tsv file, without its heading. */
  public static List<String[]> lines(String file) throws IOException {
    return Files.readAllLines(ROOT.resolve(file)).stream()
        .skip(1)
        .map(line -> line.split("\t", -1))
        .toList();
  }

  public static String hex(byte[] bytes) {
    return HexFormat.of().formatHex(bytes);
  }

  public static byte[] unhex(String hex) {
    return HexFormat.of().parseHex(hex);
  }

  private static List<Pair> pairs(JsonNode array) {
    List<Pair> pairs = new ArrayList<>();
    array.forEach(p -> pairs.add(new Pair(unhex(p.get(0).asText()), unhex(p.get(1).asText()))));
    return pairs;
  }

  private static Path find() {
    Path here = Path.of("recordings");
    return Files.isDirectory(here) ? here : Path.of("..", "recordings");
  }

  private static List<Table> load() {
    List<Table> tables = new ArrayList<>();
    ObjectMapper mapper = new ObjectMapper();
    try (Stream<Path> files = Files.list(ROOT.resolve("cases"))) {
      for (Path file : files.filter(path -> path.toString().endsWith(".json")).sorted().toList()) {
        JsonNode root = mapper.readTree(file.toFile());
        for (JsonNode table : root.get("tables")) {
          tables.add(
              new Table(
                  file.getFileName().toString().replace(".json", ""),
                  ZoneId.of(root.get("time_zone").asText()),
                  DatabaseInfo.parse(utf8(root.get("database_info"))),
                  TableInfo.parse(utf8(table.get("table_info"))),
                  table));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return List.copyOf(tables);
  }

  private static byte[] utf8(JsonNode text) {
    return text.asText().getBytes(StandardCharsets.UTF_8);
  }
}
