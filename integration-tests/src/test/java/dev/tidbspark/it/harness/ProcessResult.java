package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;

/** How a process ended, and what it printed on standard output and standard error. */
public record ProcessResult(int exitCode, String output, String errors) {
  /** Runs a process to its end. One that never exits fails the test. */
  public static ProcessResult run(ProcessBuilder builder) {
    try (RunningProcess process = new RunningProcess(builder)) {
      return process.awaitExit();
    }
  }

  /** The lines of standard output, of a process that must have succeeded. */
  public List<String> lines() {
    assertThat(exitCode).as("the exit code, after:%n%s", log()).isZero();
    return output.lines().toList();
  }

  public String log() {
    return output + errors;
  }
}
