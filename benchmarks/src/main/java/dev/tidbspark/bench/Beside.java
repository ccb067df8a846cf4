package dev.tidbspark.bench;

import dev.tidbspark.tpch.Target;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;

/**
 * The program behind {@code bin/benchmark-beside}. It times the {@link PointTraffic} itself, and
 * runs Spark in another JVM, whose pauses and priority then leave the timings alone.
 */
public final class Beside {
  private static final Path AUTOGROUP = Path.of("/proc/self/autogroup");

  private Beside() {}

  public static void main(String[] arguments)
      throws ExecutionException, InterruptedException, IOException, SQLException {
    if (List.of(arguments).contains("--help")) {
      System.out.println(BesideOptions.USAGE);
      return;
    }
    BesideOptions options;
    Target target;
    try {
      options = BesideOptions.parse(arguments);
      target =
          Target.fromEnvironment()
              .orElseThrow(() -> new IllegalArgumentException("It needs a real TiDB cluster."));
    } catch (IllegalArgumentException e) {
      System.err.println(e.getMessage() + "\n\n" + BesideOptions.USAGE);
      System.exit(2);
      return;
    }
    Files.createDirectories(options.stage().output());
    String server;
    try (Connection connection = target.connect()) {
      server = connection.getMetaData().getDatabaseProductVersion();
    }
    try (PointTraffic traffic = new PointTraffic(target)) {
      traffic.start(options.perSecond());
      List<Stretch> stretches = runLoads(arguments, options.nice());
      String report =
          BesideReport.table(stretches, traffic.finish())
              + "\n"
              + BesideReport.method(options, stretches, server);
      System.out.print(report);
      Files.writeString(options.stage().output().resolve("beside.md"), report);
    }
  }

  private static List<Stretch> runLoads(String[] arguments, int nice)
      throws InterruptedException, IOException {
    List<String> command = new ArrayList<>(yielding(nice));
    command.addAll(Jvm.command(BesideLoads.class, arguments));
    Process spark =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    // In a session of its own it would not hear Ctrl-C.
    Runtime.getRuntime().addShutdownHook(new Thread(spark::destroy));
    try (BufferedReader output = spark.inputReader(StandardCharsets.UTF_8)) {
      List<Stretch> stretches = new ArrayList<>();
      for (String line; (line = output.readLine()) != null; ) {
        if (line.startsWith(Stretch.MARK)) {
          stretches.add(Stretch.parse(line));
        } else {
          System.err.println(line);
        }
      }
      if (spark.waitFor() != 0) {
        throw new IllegalStateException("Spark's JVM failed; its error is above");
      }
      return stretches;
    }
  }

  /**
   * Linux may share the CPU between sessions first, and then nice means nothing to a cluster that
   * was started in another. So Spark gets a session of its own, which is made as nice.
   */
  private static List<String> yielding(int nice) {
    if (nice == 0) {
      return List.of();
    } else if (!Files.exists(AUTOGROUP)) {
      return List.of("nice", "-n", String.valueOf(nice));
    }
    String script = "echo %d >%s && exec nice -n %d \"$@\"".formatted(nice, AUTOGROUP, nice);
    return List.of("setsid", "sh", "-c", script, "sh");
  }
}
