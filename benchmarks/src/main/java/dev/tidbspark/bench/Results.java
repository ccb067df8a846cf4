package dev.tidbspark.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * Every measured run, from which all tables and charts are made. As a file, it has the conditions
 * in its first line, the columns' names in its second, and then a line for each run.
 */
record Results(String conditions, List<Run> runs) {
  static final String FILE = "results.tsv";

  private static final String COLUMNS = "workload\ttitle\tcontender\tseconds\tspark_cpu\tother_cpu";

  /**
   * Seconds for one operation.
   *
   * @param otherCpu of the rest of the machine: the cluster's, where that runs on it too
   */
  record Run(
      String workload,
      String title,
      Contender contender,
      double elapsed,
      double sparkCpu,
      double otherCpu) {}

  static Results read(Path file) throws IOException {
    List<String> lines = Files.readAllLines(file);
    if (lines.size() < 2 || !lines.get(1).equals(COLUMNS)) {
      throw new IllegalArgumentException(file + " does not hold a benchmark's results.");
    }
    List<Run> runs = new ArrayList<>();
    for (String line : lines.subList(2, lines.size())) {
      String[] cell = line.split("\t", -1);
      runs.add(
          new Run(
              cell[0],
              cell[1],
              Contender.valueOf(cell[2]),
              Double.parseDouble(cell[3]),
              Double.parseDouble(cell[4]),
              Double.parseDouble(cell[5])));
    }
    return new Results(lines.get(0), runs);
  }

  void write(Path file) throws IOException {
    List<String> lines = new ArrayList<>(List.of(conditions, COLUMNS));
    for (Run run : runs) {
      lines.add(
          String.format(
              Locale.ROOT,
              "%s\t%s\t%s\t%.6f\t%.6f\t%.6f",
              run.workload,
              run.title,
              run.contender,
              run.elapsed,
              run.sparkCpu,
              run.otherCpu));
    }
    Files.write(file, lines);
  }

  /** The usual ones first, in their order, whichever part of a run they were in. */
  List<String> workloads() {
    List<String> run = runs.stream().map(Run::workload).toList();
    return Stream.concat(Stream.of(Options.WORKLOADS.split("\\s")), run.stream())
        .filter(run::contains)
        .distinct()
        .toList();
  }

  String title(String workload) {
    return runs.stream().filter(r -> r.workload.equals(workload)).findFirst().orElseThrow().title;
  }

  List<Contender> contenders(String workload) {
    return runs.stream()
        .filter(run -> run.workload.equals(workload))
        .map(Run::contender)
        .distinct()
        .sorted()
        .toList();
  }

  Samples samples(String workload, Contender contender, ToDoubleFunction<Run> figure) {
    Samples samples = new Samples();
    runs.stream()
        .filter(run -> run.workload.equals(workload) && run.contender == contender)
        .mapToDouble(figure)
        .forEach(samples::add);
    return samples;
  }

  /** The median, or NaN if it was not run. */
  double seconds(String workload, Contender contender) {
    return samples(workload, contender, Run::elapsed).median();
  }

  double sparkCpu(String workload, Contender contender) {
    return samples(workload, contender, Run::sparkCpu).median();
  }

  /** How many times as fast as the other it was. */
  double speed(String workload, Contender contender, Contender other) {
    return seconds(workload, other) / seconds(workload, contender);
  }
}
