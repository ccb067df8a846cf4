package dev.tidbspark.kv.client;

import static java.util.Objects.requireNonNull;

import dev.tidbspark.kv.KvConfigException;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.Pem;
import dev.tidbspark.kv.TlsConfig;
import io.grpc.netty.shaded.io.grpc.netty.GrpcSslContexts;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContext;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContextBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslProvider;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateExpiredException;
import java.security.cert.CertificateNotYetValidException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManagerFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.tikv.shade.com.google.protobuf.ByteString;

/** Builds the TLS context from its files, and again when their contents change. */
final class TlsContexts {
  private static final Logger LOG = LoggerFactory.getLogger(TlsContexts.class);

  private final TlsConfig config;
  private Map<String, ByteString> files;
  private SslContext context;
  private long checkedAt = System.nanoTime();

  TlsContexts(TlsConfig config) {
    this.config = config;
    this.files = readFiles(config);
    this.context = build(config, files);
  }

  synchronized SslContext current() {
    long now = System.nanoTime();
    if (!config.reloadInterval().isZero() && now - checkedAt >= config.reloadInterval().toNanos()) {
      checkedAt = now;
      try {
        Map<String, ByteString> latest = readFiles(config);
        if (!latest.equals(files)) {
          context = build(config, latest);
          files = latest;
          LOG.info("Reloaded the TLS files {}", files.keySet());
        }
      } catch (KvException e) {
        // The files may be in the middle of being replaced.
        LOG.warn("Keeping the TLS certificates loaded earlier: {}", e.getMessage());
      }
    }
    return context;
  }

  /** Puts the JDK's account of a failed handshake into an operator's words. */
  static String explain(Throwable root, String detail) {
    if (root instanceof CertificateExpiredException) {
      return "the server's certificate has expired (" + detail + ")";
    }
    if (root instanceof CertificateNotYetValidException) {
      return "the server's certificate is not valid yet (" + detail + ")";
    }
    if (detail.contains("certification path")
        || detail.contains("trust anchors")
        || detail.contains("Signature")) {
      return "the server's certificate is not signed by a trusted CA (" + detail + ")";
    }
    if (detail.contains("No subject alternative") || detail.contains("No name matching")) {
      return "the server's certificate is for another host (" + detail + ")";
    }
    if (detail.contains("not an SSL/TLS record")) {
      return "the server does not speak TLS";
    }
    if (detail.contains("fatal alert")
        && (detail.contains("certificate") || detail.contains("unknown_ca"))) {
      return "the server did not accept the client's certificate (" + detail + ")";
    }
    return detail;
  }

  private static Map<String, ByteString> readFiles(TlsConfig config) {
    List<String> paths = new ArrayList<>();
    if (config.trust() instanceof TlsConfig.PemTrust pem) {
      paths.add(pem.certificatesPath());
    } else if (config.trust() instanceof TlsConfig.KeyStoreFile store) {
      paths.add(store.path());
    }
    if (config.identity() instanceof TlsConfig.PemIdentity pem) {
      paths.addAll(List.of(pem.certificateChainPath(), pem.privateKeyPath()));
    } else if (config.identity() instanceof TlsConfig.KeyStoreFile store) {
      paths.add(store.path());
    }
    Map<String, ByteString> files = new LinkedHashMap<>();
    for (String path : paths) {
      try {
        files.put(path, Wire.wrap(Files.readAllBytes(Path.of(path))));
      } catch (IOException e) {
        throw new KvConfigException(
            "Cannot read the TLS file "
                + path
                + " ("
                + e.getClass().getSimpleName()
                + "); it must be there on the driver and on every executor",
            e);
      }
    }
    return files;
  }

  private static SslContext build(TlsConfig config, Map<String, ByteString> files) {
    // The JDK's provider needs no native library, and fails with the same words everywhere.
    SslContextBuilder builder =
        GrpcSslContexts.configure(SslContextBuilder.forClient(), SslProvider.JDK);
    if (config.trust() instanceof TlsConfig.PemTrust pem) {
      builder.trustManager(load(files, pem.certificatesPath(), Pem::certificates));
    } else if (config.trust() instanceof TlsConfig.KeyStoreFile store) {
      TrustManagerFactory managers =
          load(files, store.path(), bytes -> trustManagers(bytes, store));
      builder.trustManager(managers);
    }
    if (config.identity() instanceof TlsConfig.PemIdentity pem) {
      List<X509Certificate> chain = load(files, pem.certificateChainPath(), Pem::certificates);
      builder.keyManager(
          load(files, pem.privateKeyPath(), bytes -> Pem.privateKey(bytes, chain.get(0))), chain);
    } else if (config.identity() instanceof TlsConfig.KeyStoreFile store) {
      KeyManagerFactory managers = load(files, store.path(), bytes -> keyManagers(bytes, store));
      builder.keyManager(managers);
    }
    try {
      return builder.build();
    } catch (SSLException e) {
      throw new KvConfigException(
          "Cannot set up TLS from " + files.keySet() + ": " + e.getMessage(), e);
    }
  }

  private interface Loader<T> {
    T load(byte[] bytes) throws GeneralSecurityException, IOException;
  }

  private static <T> T load(Map<String, ByteString> files, String path, Loader<T> loader) {
    try {
      return loader.load(requireNonNull(files.get(path)).toByteArray());
    } catch (GeneralSecurityException | IOException | IllegalArgumentException e) {
      throw new KvConfigException("Cannot use the TLS file " + path + ": " + e.getMessage(), e);
    }
  }

  private static TrustManagerFactory trustManagers(byte[] bytes, TlsConfig.KeyStoreFile file)
      throws GeneralSecurityException, IOException {
    KeyStore store = keyStore(bytes, file);
    if (store.size() == 0) {
      throw new GeneralSecurityException("it shows no certificate; is its password missing?");
    }
    TrustManagerFactory factory =
        TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(store);
    return factory;
  }

  private static KeyManagerFactory keyManagers(byte[] bytes, TlsConfig.KeyStoreFile file)
      throws GeneralSecurityException, IOException {
    KeyManagerFactory factory =
        KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    factory.init(
        keyStore(bytes, file), Objects.requireNonNullElse(file.password(), "").toCharArray());
    return factory;
  }

  /** The JDK reads both JKS and PKCS#12 under either name. */
  private static KeyStore keyStore(byte[] bytes, TlsConfig.KeyStoreFile file)
      throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(
        new ByteArrayInputStream(bytes),
        file.password() == null ? null : file.password().toCharArray());
    return store;
  }
}
