package dev.tidbspark.it.harness;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.spi.ToolProvider;
import org.apache.spark.launcher.JavaModuleOptions;

/**
 * A Spark application in a JVM of its own, started by spark-submit's class on a bare {@link
 * SparkDistribution}, with the built jar in {@code --jars}. Outside Maven, where no jar was built,
 * the connector comes from this JVM's class path instead.
 */
public final class SparkProcess {
  /** The shaded jar, or null outside Maven. */
  public static final String JAR = System.getProperty("tidbspark.jar");

  public static final String SHORT_LIVED_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";
  private static Path testJar;

  private final Map<String, String> conf = new LinkedHashMap<>();
  private final List<String> driverOptions = new ArrayList<>();
  private final List<String> executorOptions = new ArrayList<>();
  private final List<String> firstOnClassPath = new ArrayList<>();
  private final List<String> arguments = new ArrayList<>();
  private SparkDistribution distribution = SparkDistribution.DEFAULT;
  private final List<String> extraJars = new ArrayList<>();
  private boolean byJars = JAR != null;
  private String master = "local[2]";
  private Class<?> main = SqlJob.class;

  public SparkProcess() {
    conf("spark.ui.enabled", false);
    conf("spark.sql.shuffle.partitions", 2);
    conf("spark.sql.session.timeZone", "UTC");
    conf("spark.sql.warehouse.dir", newFolder("warehouse").toUri());
    driverOptions.add("-Xmx1g");
  }

  public SparkProcess on(SparkDistribution distribution) {
    this.distribution = distribution;
    return this;
  }

  public SparkProcess conf(String key, Object value) {
    conf.put(key, String.valueOf(value));
    return this;
  }

  /** Two executors, each a process. One that dies is replaced. */
  public SparkProcess separateExecutors() {
    master = "local-cluster[2,1,1024]";
    return conf("spark.master.rest.enabled", false);
  }

  /** The same on two hosts, as Spark sees them: see {@link TwoHostsJob}. */
  public SparkProcess executorsOnTwoHosts() {
    main = TwoHostsJob.class;
    return this;
  }

  public SparkProcess driverOption(String jvmOption) {
    driverOptions.add(jvmOption);
    return this;
  }

  public SparkProcess executorOption(String jvmOption) {
    executorOptions.add(jvmOption);
    return this;
  }

  /** Puts a jar ahead of Spark's own. */
  public SparkProcess firstOnClassPath(Path jar) {
    firstOnClassPath.add(jar.toAbsolutePath().toString());
    return this;
  }

  /** Adds the driver that DDL needs, as users must. */
  public SparkProcess withMysqlDriver() {
    extraJars.add(mysqlDriver());
    return this;
  }

  public static String mysqlDriver() {
    return com.mysql.cj.jdbc.Driver.class
        .getProtectionDomain()
        .getCodeSource()
        .getLocation()
        .toString();
  }

  /** Has Spark find the connector by its coordinates, in the Maven repository of this home. */
  public SparkProcess byPackages(String coordinates, Path userHome) {
    byJars = false;
    return conf("spark.jars.packages", coordinates).driverOption("-Duser.home=" + userHome);
  }

  /** The driver dies at this fault point, with {@link HaltAtFaultPoint#EXIT_CODE}. */
  public SparkProcess haltDriverAt(String point) {
    driverOptions.addAll(haltOptions(point));
    return this;
  }

  /** The first executor to reach this fault point dies, after creating the marker file. */
  public SparkProcess haltOneExecutorAt(String point, Path marker) {
    executorOptions.addAll(haltOptions(point));
    executorOptions.add("-D" + HaltAtFaultPoint.MARKER + "=" + marker.toAbsolutePath());
    return separateExecutors();
  }

  private static List<String> haltOptions(String point) {
    return List.of(
        "-Dtidbspark.faultHandler=" + HaltAtFaultPoint.class.getName(),
        "-D" + HaltAtFaultPoint.POINT + "=" + point);
  }

  /** Adds statements for {@link SqlJob} to run. */
  public SparkProcess sql(String... statements) {
    arguments.addAll(List.of(statements));
    return this;
  }

  /** Runs a class of the tests in place of {@link SqlJob}. It can use only Spark and the jar. */
  public SparkProcess main(Class<?> main, String... arguments) {
    this.main = main;
    this.arguments.clear();
    return sql(arguments);
  }

  public ProcessResult run() {
    return ProcessResult.run(command());
  }

  public RunningProcess start() {
    return new RunningProcess(command());
  }

  private ProcessBuilder command() {
    Path home = distribution.home();
    List<String> extraClassPath = new ArrayList<>(firstOnClassPath);
    if (JAR == null) {
      extraClassPath.add(System.getProperty("java.class.path"));
    }
    String logging = "-Dlog4j2.configurationFile=" + locate("/log4j2-test.properties").toUri();
    conf("spark.executor.extraClassPath", String.join(File.pathSeparator, extraClassPath));
    conf(
        "spark.executor.extraJavaOptions",
        String.join(" ", SHORT_LIVED_JVM, logging, String.join(" ", executorOptions)));
    extraClassPath.add(home.resolve("jars") + File.separator + "*");

    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(SHORT_LIVED_JVM.split(" ")));
    command.addAll(List.of(JavaModuleOptions.defaultModuleOptions().split(" ")));
    command.add(logging);
    command.addAll(driverOptions);
    command.addAll(List.of("-cp", String.join(File.pathSeparator, extraClassPath)));
    command.addAll(List.of("org.apache.spark.deploy.SparkSubmit", "--master", master));
    List<String> jars = new ArrayList<>(extraJars);
    if (byJars) {
      jars.add(JAR);
    }
    if (!jars.isEmpty()) {
      command.addAll(List.of("--jars", String.join(",", jars)));
    }
    conf.forEach((key, value) -> command.addAll(List.of("--conf", key + "=" + value)));
    command.addAll(List.of("--class", main.getName(), testJar().toString()));
    command.addAll(arguments);

    ProcessBuilder builder = new ProcessBuilder(command).directory(newFolder("driver").toFile());
    builder.environment().put("SPARK_HOME", home.toString());
    builder.environment().put("SPARK_SCALA_VERSION", distribution.scalaVersion());
    builder.environment().put("SPARK_LOCAL_IP", "127.0.0.1");
    return builder;
  }

  /** The tests' classes, which spark-submit wants as a jar. */
  public static synchronized Path testJar() {
    if (testJar == null) {
      Path jar = newFolder("application").resolve("tests.jar");
      Path classes = locate("SqlJob.class").resolve("../../../../..").normalize();
      int exitCode =
          ToolProvider.findFirst("jar")
              .orElseThrow()
              .run(System.out, System.err, "cf", jar.toString(), "-C", classes.toString(), "dev");
      if (exitCode != 0) {
        throw new IllegalStateException("Could not pack " + classes + " into " + jar);
      }
      testJar = jar;
    }
    return testJar;
  }

  private static Path locate(String resource) {
    try {
      return Path.of(SparkProcess.class.getResource(resource).toURI());
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Path newFolder(String prefix) {
    try {
      return Files.createTempDirectory(Path.of("target"), prefix).toAbsolutePath();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
