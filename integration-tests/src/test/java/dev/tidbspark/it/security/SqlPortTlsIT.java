package dev.tidbspark.it.security;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.it.harness.Certificates;
import dev.tidbspark.it.harness.Certificates.Identity;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.junit.jupiter.api.Test;

/** Real handshakes between the MySQL driver and an embedded SQL port. */
class SqlPortTlsIT extends TlsSuite {
  private static final String CREATE = "CREATE TABLE secured.test.t (a INT)";

  @Test
  void connectsWithPemOrKeyStores() {
    serve(authority.issue(HOST));
    cluster.sql().execute("CREATE USER certified REQUIRE X509");
    cluster.sql().execute("GRANT ALL ON *.* TO certified");
    option("tidb.user", "certified");
    assertFails(AccessDeniedException.class, CREATE).contains("Access denied for user 'certified'");

    Identity client = authority.issue("spark");
    option("jdbc.client_cert_store", client.combined());
    sql(CREATE);

    option("jdbc.server_cert_store", authority.trustStore().toUri());
    option("jdbc.server_cert_password", Certificates.PASSWORD);
    option("jdbc.client_cert_store", client.keyStore());
    option("jdbc.client_cert_password", Certificates.PASSWORD);
    sql("ALTER TABLE secured.test.t RENAME TO test.u");
    assertThat(rows("SHOW TABLES IN secured.test")).containsExactly("test|u|false");
  }

  @Test
  void refusesAnotherAuthorityUntilTheFileIsReplaced() throws IOException {
    serve(authority.issue(HOST));
    Path trust = new Certificates(folder).trustPem();
    option("jdbc.server_cert_store", trust);
    assertFails(BadSettingException.class, CREATE)
        .contains(cluster.sqlAddress(), "not signed by a trusted authority");

    Files.copy(authority.trustPem(), trust, StandardCopyOption.REPLACE_EXISTING);
    sql(CREATE);
    assertThat(rows("SHOW TABLES IN secured.test")).hasSize(1);
  }

  @Test
  void refusesAnotherHost() {
    serve(authority.issue("other.invalid"));
    assertFails(BadSettingException.class, CREATE).contains("identity", HOST);
  }

  @Test
  void refusesAnExpiredCertificate() {
    serve(authority.issueExpired(HOST));
    assertFails(BadSettingException.class, CREATE).contains("expired");
  }

  @Test
  void neverFallsBackToPlaintext() {
    start(new ClusterOptions());
    assertFails(BadSettingException.class, CREATE).contains("SSL Connection required");
    spark.conf().unset("spark.sql.catalog.secured.jdbc.tls_enable");
    assertFails(BadSettingException.class, CREATE).contains("TLS is off", "jdbc.tls_enable");
  }

  @Test
  void namesTheSettingOfAnUnusableFile() {
    serve(authority.issue(HOST));
    option("jdbc.client_cert_store", authority.issue("spark").chain());
    assertFails(BadSettingException.class, CREATE)
        .contains("jdbc.client_cert_store", "private key");
    option("jdbc.server_cert_store", authority.trustStore());
    option("jdbc.server_cert_password", "wrong-Pa55");
    assertFails(BadSettingException.class, CREATE)
        .contains("jdbc.server_cert_store", "password")
        .doesNotContain("wrong-Pa55");
    option("jdbc.server_cert_store", folder.resolve("absent.pem"));
    assertFails(BadSettingException.class, CREATE).contains("jdbc.server_cert_store", "absent.pem");
  }

  private void serve(Identity server) {
    start(new ClusterOptions().sqlTls(authority.serverContext(server)));
  }

  private void start(ClusterOptions options) {
    startCluster(options);
    option("tidb.addr", cluster.sqlAddress());
    option("jdbc.tls_enable", true);
    option("jdbc.server_cert_store", authority.trustPem());
  }
}
