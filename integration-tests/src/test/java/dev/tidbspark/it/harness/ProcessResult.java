package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** How a process ended, and what it printed on standard output and standard error. */
public record ProcessResult(int exitCode, String output, String errors) {
  /** Runs a process to its end. One that never exits fails the test. */
  public static ProcessResult run(ProcessBuilder builder) {
    try {
      Path folder = Files.createTempDirectory(Path.of("target"), "process");
      Path output = folder.resolve("stdout");
      Path errors = folder.resolve("stderr");
      Process process =
          builder.redirectOutput(output.toFile()).redirectError(errors.toFile()).start();
      try {
        process.getOutputStream().close();
        boolean exited = process.waitFor(10, TimeUnit.MINUTES);
        assertThat(exited).as("the process exits; its output is in %s", folder).isTrue();
        return new ProcessResult(
            process.exitValue(), Files.readString(output), Files.readString(errors));
      } finally {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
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
