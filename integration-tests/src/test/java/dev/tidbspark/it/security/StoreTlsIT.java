package dev.tidbspark.it.security;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.it.harness.Certificates;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Base64;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.junit.jupiter.api.Test;

/** Real handshakes with PD and the stores of an embedded cluster, through a catalog of its own. */
class StoreTlsIT extends TlsSuite {
  private static final String READ = "SELECT * FROM secured.test.t";

  @Test
  void readsAndWritesWithAClientCertificateFromPemOrKeyStores() {
    serveMutually();
    Certificates.Identity client = authority.issue("spark");
    present(client);
    sql("INSERT INTO secured.test.t VALUES (1)");

    option("tikv.jks_enable", true);
    option("tikv.jks_trust_path", authority.trustStore());
    option("tikv.jks_trust_password", Certificates.PASSWORD);
    option("tikv.jks_key_path", client.keyStore());
    option("tikv.jks_key_password", Certificates.PASSWORD);
    option("tikv.trust_cert_collection", folder.resolve("unused.pem"));
    option("tikv.key_file", folder.resolve("unused.pem"));
    assertThat(rows(READ)).containsExactly("1");
  }

  @Test
  void takesAKeyInTheFormThatCfsslWrites() throws IOException {
    serveMutually();
    Certificates.Identity client = authority.issue("spark");
    byte[] pkcs8 =
        Base64.getMimeDecoder()
            .decode(Files.readString(client.key()).replaceAll("-----.*-----", ""));
    String bare =
        Base64.getMimeEncoder()
            .encodeToString(PrivateKeyInfo.getInstance(pkcs8).getPrivateKey().getOctets());
    Files.writeString(
        client.key(),
        "-----BEGIN %1$s-----\n%2$s\n-----END %1$s-----\n".formatted("EC PRIVATE KEY", bare));
    present(client);

    assertThat(rows(READ)).isEmpty();
  }

  @Test
  void refusesAnotherAuthority() {
    serve(new Certificates(folder).issue(HOST), new ClusterOptions());
    assertFails(BadSettingException.class, READ)
        .contains(cluster.pdAddress(), "not signed by a trusted CA");
  }

  @Test
  void refusesAnotherHost() {
    serve(authority.issue("other.invalid"), new ClusterOptions());
    assertFails(BadSettingException.class, READ).contains("for another host", HOST);
  }

  @Test
  void refusesAnExpiredCertificate() {
    serve(authority.issueExpired(HOST), new ClusterOptions());
    assertFails(BadSettingException.class, READ).contains("has expired");
  }

  @Test
  void saysWhenTheServerWantsAClientCertificate() {
    serveMutually();
    assertFails(BadSettingException.class, READ).contains("client's certificate");
  }

  @Test
  void neverFallsBackToPlaintext() {
    start(new ClusterOptions());
    assertFails(BadSettingException.class, READ).contains("does not speak TLS");
  }

  @Test
  void namesAnUnusableFileAndNoPassword() {
    serveMutually();
    present(authority.issue("spark"));
    Path otherKey = authority.issue("spark").key();
    option("tikv.key_file", otherKey);
    assertFails(BadSettingException.class, READ)
        .contains(otherKey.toString(), "does not belong to the certificate");

    option("tikv.key_file", folder.resolve("absent.pem"));
    assertFails(BadSettingException.class, READ).contains("absent.pem", "every executor");

    Path store = authority.issue("spark").keyStore();
    option("tikv.jks_enable", true);
    option("tikv.jks_key_path", store);
    option("tikv.jks_key_password", "wrong-Pa55");
    assertFails(BadSettingException.class, READ)
        .contains(store.toString(), "password")
        .doesNotContain("wrong-Pa55");
  }

  @Test
  void followsTheFilesWhenTheyAreReplaced() throws IOException {
    serve(authority.issue(HOST), new ClusterOptions());
    Path trust = authority.trustPem();
    option("tikv.trust_cert_collection", trust);
    option("tikv.tls_reload_interval", "1ms");
    assertThat(rows(READ)).isEmpty();

    Files.writeString(trust, "half written");
    assertThat(rows(READ)).isEmpty();

    Files.copy(new Certificates(folder).trustPem(), trust, StandardCopyOption.REPLACE_EXISTING);
    assertFails(BadSettingException.class, READ).contains("not signed by a trusted CA");

    Files.copy(authority.trustPem(), trust, StandardCopyOption.REPLACE_EXISTING);
    assertThat(rows(READ)).isEmpty();
  }

  @Test
  void aMappedHostIsVerifiedUnderItsAdvertisedName() {
    serve(authority.issue("tikv.invalid"), new ClusterOptions().advertisedHost("tikv.invalid"));
    option("pd.addresses", cluster.pdAddress().replace(HOST, "tikv.invalid"));
    option("host_mapping", "tikv.invalid:" + HOST);

    sql("INSERT INTO secured.test.t VALUES (1)");
    assertThat(rows(READ)).containsExactly("1");
  }

  private void serveMutually() {
    Certificates.Identity server = authority.issue(HOST);
    start(new ClusterOptions().tls(server.chain(), server.key(), authority.trustPem()));
  }

  private void serve(Certificates.Identity server, ClusterOptions options) {
    start(options.tls(server.chain(), server.key(), null));
  }

  private void start(ClusterOptions options) {
    startCluster(options);
    cluster.sql().execute("CREATE TABLE test.t (a INT)");
    option("tikv.tls_enable", true);
    option("tikv.trust_cert_collection", authority.trustPem());
  }

  private void present(Certificates.Identity client) {
    option("tikv.key_cert_chain", client.chain());
    option("tikv.key_file", client.key());
  }
}
