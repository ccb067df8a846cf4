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

  <artifactId>tidb-spark</artifactId>
  <description>The one shaded jar.</description>

  <dependencies>
    <dependency>
      <groupId>dev.tidbspark</groupId>
      <artifactId>tidb-spark-catalog</artifactId>
      <optional>true</optional>
    </dependency>
  </dependencies>
</project>
