package dev.tidbspark.it.install;

import dev.tidbspark.it.harness.RunningProcess;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;

/** Spark's Thrift server in a process of its own, and Hive's JDBC driver from the same Spark. */
final class ThriftServer implements AutoCloseable {
  private final int port = PySpark.freePort();
  private final URLClassLoader jars;
  private final Driver driver;
  private final RunningProcess process;
  private final List<Connection> sessions = new ArrayList<>();

  ThriftServer(PySpark spark, Path directory, String... options)
      throws IOException, ReflectiveOperationException {
    List<URL> urls = new ArrayList<>();
    for (File jar : spark.home().resolve("jars").toFile().listFiles()) {
      urls.add(jar.toURI().toURL());
    }
    jars = new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
    driver =
        jars.loadClass("org.apache.hive.jdbc.HiveDriver")
            .asSubclass(Driver.class)
            .getConstructor()
            .newInstance();
    ProcessBuilder start = spark.submit(directory, options);
    start
        .command()
        .addAll(
            List.of(
                "--class=org.apache.spark.sql.hive.thriftserver.HiveThriftServer2",
                "spark-internal",
                "--hiveconf",
                "hive.server2.thrift.bind.host=127.0.0.1",
                "--hiveconf",
                "hive.server2.thrift.port=" + port));
    process = new RunningProcess(start);
  }

  /** A new session, with settings that are each {@code key=value}. */
  Connection connect(String database, String... settings) throws SQLException {
    process.awaitOutput("Starting ThriftBinaryCLIService on port");
    String url =
        "jdbc:hive2://127.0.0.1:%d/%s?%s".formatted(port, database, String.join(";", settings));
    Connection session = driver.connect(url, new Properties());
    sessions.add(session);
    return session;
  }

  String log() {
    return process.log();
  }

  @Override
  public void close() throws IOException, SQLException {
    try (jars;
        process) {
      for (Connection session : sessions) {
        session.close();
      }
    }
  }
}
