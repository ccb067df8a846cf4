package dev.tidbspark.it.install;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.demo.Demo;
import dev.tidbspark.it.harness.ProcessResult;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.launcher.JavaModuleOptions;
import org.junit.jupiter.api.Test;

/** The README's first command, on the embedded cluster. */
class DemoIT {
  @Test
  void loadsQueriesAndCopiesOrders() {
    ProcessBuilder demo =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"));
    demo.command().addAll(List.of(JavaModuleOptions.defaultModuleOptions().split(" ")));
    demo.command().addAll(List.of(Demo.class.getName(), "0.001"));
    demo.environment().keySet().removeAll(List.of("TIDB_PD", "TIDB_SQL"));

    assertThat(ProcessResult.run(demo).lines())
        .anyMatch(line -> line.contains("|orders_copy|"))
        .anyMatch(line -> line.contains("== Physical Plan =="))
        .anyMatch(line -> line.startsWith("|1500 "));
  }
}
