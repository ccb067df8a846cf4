package dev.tidbspark.kv;

import java.io.Serializable;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The files that secure connections to PD and the stores.
 *
 * @param trust the authorities to accept; null for the JVM's own
 * @param identity the client's certificate; null to present none
 * @param reloadInterval how often to look for changed files; zero for never
 */
public record TlsConfig(@Nullable Trust trust, @Nullable Identity identity, Duration reloadInterval)
    implements Serializable {

  /** Where the trusted authorities are. */
  public sealed interface Trust extends Serializable {}

  /** Where the client's certificate and private key are. */
  public sealed interface Identity extends Serializable {}

  public record PemTrust(String certificatesPath) implements Trust {}

  public record PemIdentity(String certificateChainPath, String privateKeyPath)
      implements Identity {}

  /** A JKS or PKCS#12 file. */
  public record KeyStoreFile(String path, @Nullable String password) implements Trust, Identity {
    @Override
    public String toString() {
      return "KeyStoreFile[path=" + path + "]";
    }
  }
}
