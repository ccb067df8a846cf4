package dev.tidbspark.it.doctor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.it.harness.Certificates;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.ProcessResult;
import dev.tidbspark.it.harness.SparkDistribution;
import dev.tidbspark.it.harness.SparkProcess;
import io.etcd.jetcd.api.KeyValue;
import io.etcd.jetcd.api.RangeRequest;
import io.etcd.jetcd.api.RangeResponse;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.spark.launcher.JavaModuleOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Pdpb;
import org.tikv.shade.com.google.protobuf.ByteString;

/** Servers, TLS and versions, and what the doctor says of a large write. */
class DoctorNetworkIT extends DoctorSuite {
  private static final String HOST = "127.0.0.1";

  @TempDir Path folder;

  @Test
  void namesEachServerThatIsDown() {
    startWithSqlPort(new ClusterOptions().pdMembers(3).stores(2).tiFlashStores(2));
    String[] pds = cluster.pdAddress().split(",", -1);
    options.put("pd.addresses", pds[0]);
    cluster.stopPd(3);
    cluster.stopStore(2);
    cluster.stopStore(4);
    cluster.sql().close();

    Checkup checkup = only("network");
    checkup.assertFailed(
        "PD " + pds[2],
        "TiKV " + cluster.storeAddress(2),
        "TiFlash " + cluster.storeAddress(4),
        "TiDB " + cluster.sqlAddress());
    assertThat(checkup.checks("OK"))
        .containsExactly(
            "PD " + pds[0],
            "PD " + pds[1],
            "TiKV " + cluster.storeAddress(1),
            "TiFlash " + cluster.storeAddress(3),
            "versions");
  }

  @Test
  void noticesAnotherServerAtAnAddressAndAnOldRelease() {
    start(new ClusterOptions().pdMembers(2).stores(1).storeVersion("6.1.7"));
    String[] pds = cluster.pdAddress().split(",", -1);
    options.put("pd.addresses", pds[0]);
    always(Rpc.GET_MEMBERS)
        .when(call -> call.node() == 2)
        .rewriteReply(reply -> Pdpb.GetMembersResponse.getDefaultInstance());
    Errorpb.Error mismatch =
        Errorpb.Error.newBuilder().setStoreNotMatch(Errorpb.StoreNotMatch.newBuilder()).build();
    always(Rpc.GET)
        .rewriteReply(reply -> Kvrpcpb.GetResponse.newBuilder().setRegionError(mismatch).build());

    assertThat(
            only("network")
                .assertFailed("PD " + pds[1], "TiKV " + cluster.storeAddress(1), "versions"))
        .contains("another cluster", "another store", "TiKV 6.1.7", "no SQL port is set");
  }

  @Test
  void describesTlsAndWarnsOfExpiry() {
    Certificates authority = new Certificates(folder);
    Certificates.Identity server = authority.issue(HOST);
    Certificates.Identity client = authority.issue("spark");
    startWithSqlPort(
        new ClusterOptions()
            .stores(1)
            .tls(server.chain(), server.key(), authority.trustPem())
            .sqlTls(authority.serverContext(server)));
    options.put("tikv.tls_enable", "true");
    options.put("tikv.trust_cert_collection", authority.trustPem().toString());
    options.put("tikv.key_cert_chain", client.chain().toString());
    options.put("tikv.key_file", client.key().toString());
    assertThat(only("network").assertPassed()).containsPattern("OK +TiDB .*TLSv1.., unverified");

    options.put("jdbc.tls_enable", "true");
    options.put("jdbc.server_cert_store", authority.trustPem().toString());
    Checkup checkup = only("network");
    assertThat(checkup.assertPassed())
        .contains("with a client certificate", "Spark's certificate expires", "within 30 days");
    assertThat(checkup.checks("WARN")).as("they last a day").hasSize(3);
  }

  @Test
  void namesABadCertificateAndSkipsWhatNeedsPd() {
    Certificates authority = new Certificates(folder);
    Certificates.Identity server = authority.issueExpired(HOST);
    start(new ClusterOptions().stores(1).tls(server.chain(), server.key(), null));
    options.put("tikv.tls_enable", "true");
    options.put("tikv.trust_cert_collection", authority.trustPem().toString());

    Checkup checkup = Checkup.of(options);
    assertThat(checkup.assertFailed("PD " + cluster.pdAddress())).contains("has expired");
    assertThat(checkup.checks("SKIP")).contains("transactions", "pushdown", "types", "impact");
  }

  @Test
  void refusesSettingsThatNameNoCluster() {
    assertThat(Checkup.of(Map.of()).assertFailed("settings")).contains("No cluster is named");
    assertThat(Checkup.of(Map.of("tidb.port", "x")).assertFailed("settings")).contains("tidb.port");
    assertThat(Checkup.of(Map.of("replace", "true"), "--catalog", "other").assertFailed("settings"))
        .contains("[patient]");
  }

  @Test
  void findsWhatALargeWriteWouldDisturb() {
    start(new ClusterOptions().stores(2).tiFlashStores(1));
    cluster.sql().execute("CREATE TABLE test.plain (id INT)");
    cluster.sql().execute("CREATE TABLE test.columnar (id INT)");
    cluster.sql().execute("ALTER TABLE test.columnar SET TIFLASH REPLICA 1");
    String feed = "{\"state\":\"%s\",\"sink-uri\":\"mysql://u:secret@h\"}";
    inEtcd(
        "/tidb/cdc/",
        Map.of(
            "default/default/changefeed/info/orders", feed.formatted("normal"),
            "default/default/changefeed/info/done", feed.formatted("finished"),
            "default/default/changefeed/status/orders", "{}",
            "__backup__/changefeed/info/old", feed.formatted("normal")));
    inEtcd("/tidb/br-stream/info/", Map.of("pitr", "secret"));
    String hold = "{\"service_id\":\"%s\",\"expired_at\":%s}";
    inEtcd(
        "/pd/" + cluster.clusterId() + "/gc/safe_point/service/",
        Map.of(
            "a", hold.formatted("br-1", Long.MAX_VALUE),
            "b", hold.formatted("br-expired", 1),
            "c", hold.formatted("gc_worker", Long.MAX_VALUE),
            "d", hold.formatted("tidb-spark-1", Long.MAX_VALUE)));

    assertThat(only("impact").assertPassed())
        .contains(
            "write.max_locks=10000000",
            "WARN  TiCDC changefeeds: orders (normal) would",
            "WARN  log backup tasks: pitr would",
            "WARN  other holders of GC: br-1 may",
            "WARN  TiFlash replicas: test.columnar would")
        .doesNotContain("secret");
  }

  @ParameterizedTest
  @CsvSource({"6.5.6,true", "6.5.7,false", "7.1.2,true", "7.1.3,false", "7.5.0,false"})
  void knowsWhichReleasesHaveNoMemoryQuota(String version, boolean lacking) {
    start(new ClusterOptions().stores(1).storeVersion(version));
    assertThat(only("impact").checks(lacking ? "WARN" : "OK"))
        .contains("TiKV without a memory quota");
  }

  @Test
  void doesNotTakeAnUnreadableEtcdForAnEmptyOne() {
    start(new ClusterOptions().stores(1));
    always(Rpc.ETCD_RANGE).when(call -> asksFor(call, "/tidb/cdc/")).dropRequest();
    assertThat(only("impact").assertFailed("TiCDC changefeeds")).contains("cannot tell");
  }

  @Test
  void theJarRunsBySparkSubmit() {
    assumeTrue(SparkProcess.JAR != null, "needs the built jar");
    start(new ClusterOptions().stores(2));
    cluster.stopStore(2);

    ProcessResult failed = submit("doctor", "--only", "network", "--timeout", "900");
    assertThat(failed.output())
        .as(failed.log())
        .contains("OK    TiKV " + cluster.storeAddress(1), "FAIL  TiKV " + cluster.storeAddress(2));
    assertThat(failed.exitCode()).isEqualTo(1);

    ProcessResult unknown = submit("nurse");
    assertThat(unknown.errors()).contains("Unknown command 'nurse'", "Usage:");
    assertThat(unknown.exitCode()).isEqualTo(2);
  }

  /** With the jar as the application and no {@code --class}, unlike {@link SparkProcess}. */
  private ProcessResult submit(String... arguments) {
    Path home = SparkDistribution.DEFAULT.home();
    ProcessBuilder java =
        new ProcessBuilder(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    List<String> line = java.command();
    line.addAll(List.of(SparkProcess.SHORT_LIVED_JVM.split(" ")));
    line.addAll(List.of(JavaModuleOptions.defaultModuleOptions().split(" ")));
    line.addAll(List.of("-cp", home.resolve("jars") + File.separator + "*"));
    line.addAll(List.of("org.apache.spark.deploy.SparkSubmit", "--master", "local[1]"));
    line.addAll(List.of("--conf", "spark.ui.enabled=false"));
    line.addAll(List.of("--conf", "spark.sql.catalog.c=" + ConnectorSuite.CATALOG_CLASS));
    line.addAll(List.of("--conf", "spark.sql.catalog.c.pd.addresses=" + cluster.pdAddress()));
    line.add(SparkProcess.JAR);
    line.addAll(List.of(arguments));
    java.environment().put("SPARK_HOME", home.toString());
    java.environment().put("SPARK_LOCAL_IP", HOST);
    return ProcessResult.run(java.directory(folder.toFile()));
  }

  private void inEtcd(String prefix, Map<String, String> entries) {
    RangeResponse.Builder reply = RangeResponse.newBuilder();
    entries.forEach(
        (key, value) ->
            reply.addKvs(
                KeyValue.newBuilder()
                    .setKey(ByteString.copyFromUtf8(prefix + key))
                    .setValue(ByteString.copyFromUtf8(value))));
    always(Rpc.ETCD_RANGE).when(call -> asksFor(call, prefix)).rewriteReply(empty -> reply.build());
  }

  private static boolean asksFor(Call call, String prefix) {
    return call.request(RangeRequest.class).getKey().toStringUtf8().equals(prefix);
  }
}
