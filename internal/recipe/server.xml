<?xml version="1.0" encoding="UTF-8"?>
<!-- One HTTP connector: no shutdown port and no AJP. All instances share this
     Tomcat, so it writes only to the folders that the properties name. -->
<Server port="-1">
  <Service name="Catalina">
    <Connector protocol="HTTP/1.1" address="${hatband.address}" port="${hatband.port}"
               URIEncoding="UTF-8" connectionTimeout="20000" maxThreads="150"/>
    <Engine name="Catalina" defaultHost="localhost">
      <Host name="localhost" appBase="webapps" workDir="${java.io.tmpdir}/tomcat"
            createDirs="false" autoDeploy="false" deployOnStartup="false">
        <Context path="/fedora" docBase="fedora">
          <Parameter name="fedora.home" value="${fedora.home}"/>
          <Manager pathname=""/>
        </Context>
      </Host>
    </Engine>
  </Service>
</Server>
