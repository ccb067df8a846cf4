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

  <artifactId>tidb-spark-integration-tests</artifactId>
  <description>The built jar, driven through Spark as a user would.</description>

  <dependencies>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-sql_2.12</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.tidbspark</groupId>
      <artifactId>tidb-spark</artifactId>
      <scope>test</scope>
    </dependency>
    <!-- To compile against before the jar is packaged. The tests run without it: see below. -->
    <dependency>
      <groupId>dev.tidbspark</groupId>
      <artifactId>tidb-spark-catalog</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.tidbspark</groupId>
      <artifactId>tidb-spark-embedded-cluster</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.tidbspark</groupId>
      <artifactId>tidb-spark-benchmarks</artifactId>
      <scope>test</scope>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>com.mysql</groupId>
      <artifactId>mysql-connector-j</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bcpkix-jdk18on</artifactId>
      <version>1.87</version>
      <scope>test</scope>
    </dependency>
    <!-- What RandomProgramsIT compares the catalog with. -->
    <dependency>
      <groupId>org.apache.iceberg</groupId>
      <artifactId>iceberg-spark-runtime-3.5_2.12</artifactId>
      <version>1.10.0</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.testcontainers</groupId>
      <artifactId>testcontainers</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-install-plugin</artifactId>
        <configuration>
          <skip>true</skip>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <classesDirectory>${project.build.outputDirectory}</classesDirectory>
          <!-- The connector's classes come from the shaded jar alone. -->
          <classpathDependencyExcludes>
            <exclude>dev.tidbspark:tidb-spark-catalog</exclude>
            <exclude>dev.tidbspark:tidb-spark-read</exclude>
            <exclude>dev.tidbspark:tidb-spark-write</exclude>
            <exclude>dev.tidbspark:tidb-spark-connector-api</exclude>
            <exclude>dev.tidbspark:tidb-spark-tidb-codec</exclude>
            <exclude>dev.tidbspark:tidb-spark-tikv-kv</exclude>
          </classpathDependencyExcludes>
          <systemPropertyVariables>
            <tidbspark.jar>${project.basedir}/../bundle/target/tidb-spark-${project.version}.jar</tidbspark.jar>
            <maven.home>${maven.home}</maven.home>
          </systemPropertyVariables>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
