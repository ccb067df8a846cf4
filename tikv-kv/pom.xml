<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.tidbspark</groupId>
    <artifactId>tidb-spark-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>tidb-spark-tikv-kv</artifactId>
  <name>tidb-spark: TiKV client</name>
  <description>Talks to PD and TiKV. Knows nothing of tables or Spark.</description>

  <dependencies>
    <dependency>
      <groupId>org.tikv</groupId>
      <artifactId>tikv-client-java</artifactId>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-netty-shaded</artifactId>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-api</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>dev.tidbspark</groupId>
      <artifactId>tidb-spark-embedded-cluster</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
