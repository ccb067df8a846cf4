package dev.tidbspark.it.harness;

import java.io.IOException;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import java.util.UUID;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.IPAddress;

/** A certificate authority for one test, which writes what it issues into a folder. */
public final class Certificates {
  /** The password of every key store. */
  public static final String PASSWORD = "store-Pa55";

  /**
   * A certificate and its key in each form.
   *
   * @param key PKCS #8 in PEM
   * @param combined the chain and the key in one PEM file
   * @param keyStore JKS
   */
  public record Identity(Path chain, Path key, Path combined, Path keyStore) {}

  private final Path folder;
  private final X500Name name = new X500Name("CN=CA " + UUID.randomUUID());
  private final KeyPair keys;
  private final X509Certificate root;

  public Certificates(Path folder) {
    this.folder = folder;
    keys = attempt(Certificates::newKeys);
    root =
        attempt(
            () ->
                sign(
                    builder(name, keys, Duration.ofDays(1))
                        .addExtension(
                            Extension.basicConstraints, true, new BasicConstraints(true))));
  }

  /** The authority's certificate in PEM. */
  public Path trustPem() {
    return attempt(() -> write(pem("CERTIFICATE", root.getEncoded())));
  }

  /** The authority's certificate in a JKS file. */
  public Path trustStore() {
    return attempt(() -> write(trusted()));
  }

  public Identity issue(String host) {
    return attempt(() -> issue(host, Duration.ofDays(1)));
  }

  public Identity issueExpired(String host) {
    return attempt(() -> issue(host, Duration.ofDays(-1)));
  }

  /** For a server that shows the identity and trusts this authority's clients. */
  public SSLContext serverContext(Identity identity) {
    return attempt(
        () -> {
          char[] password = PASSWORD.toCharArray();
          KeyManagerFactory key = KeyManagerFactory.getInstance("PKIX");
          key.init(KeyStore.getInstance(identity.keyStore().toFile(), password), password);
          TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
          trust.init(trusted());
          SSLContext context = SSLContext.getInstance("TLS");
          context.init(key.getKeyManagers(), trust.getTrustManagers(), null);
          return context;
        });
  }

  private Identity issue(String host, Duration validFor)
      throws GeneralSecurityException, IOException, OperatorCreationException {
    KeyPair own = newKeys();
    int kind = IPAddress.isValid(host) ? GeneralName.iPAddress : GeneralName.dNSName;
    X509Certificate certificate =
        sign(
            builder(new X500Name("CN=" + host), own, validFor)
                .addExtension(
                    Extension.subjectAlternativeName,
                    false,
                    new GeneralNames(new GeneralName(kind, host))));
    KeyStore store = emptyStore();
    store.setKeyEntry(
        "own", own.getPrivate(), PASSWORD.toCharArray(), new Certificate[] {certificate, root});
    String chain = pem("CERTIFICATE", certificate.getEncoded());
    String key = pem("PRIVATE KEY", own.getPrivate().getEncoded());
    return new Identity(write(chain), write(key), write(chain + key), write(store));
  }

  private X509v3CertificateBuilder builder(X500Name subject, KeyPair own, Duration validFor) {
    Instant now = Instant.now();
    return new JcaX509v3CertificateBuilder(
        name,
        BigInteger.valueOf(System.nanoTime()).abs(),
        Date.from(now.minus(Duration.ofDays(2))),
        Date.from(now.plus(validFor)),
        subject,
        own.getPublic());
  }

  private X509Certificate sign(X509v3CertificateBuilder builder)
      throws GeneralSecurityException, OperatorCreationException {
    return new JcaX509CertificateConverter()
        .getCertificate(
            builder.build(new JcaContentSignerBuilder("SHA256withECDSA").build(keys.getPrivate())));
  }

  private static KeyPair newKeys() throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(256);
    return generator.generateKeyPair();
  }

  private KeyStore trusted() throws GeneralSecurityException, IOException {
    KeyStore store = emptyStore();
    store.setCertificateEntry("ca", root);
    return store;
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private static String pem(String label, byte[] der) {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    return "-----BEGIN %1$s-----\n%2$s\n-----END %1$s-----\n".formatted(label, body);
  }

  private Path write(String pem) throws IOException {
    return Files.writeString(Files.createTempFile(folder, "", ".pem"), pem);
  }

  private Path write(KeyStore store) throws GeneralSecurityException, IOException {
    Path file = Files.createTempFile(folder, "", ".jks");
    try (OutputStream out = Files.newOutputStream(file)) {
      store.store(out, PASSWORD.toCharArray());
    }
    return file;
  }

  private interface Step<T> {
    T run() throws GeneralSecurityException, IOException, OperatorCreationException;
  }

  private static <T> T attempt(Step<T> step) {
    try {
      return step.run();
    } catch (GeneralSecurityException | IOException | OperatorCreationException e) {
      throw new IllegalStateException(e);
    }
  }
}
