<?xml version="1.0" encoding="UTF-8"?>
<!-- Imported from ETS. -->
<config>
  <objects>
    <object id="Lamp" gad="1/0/1" type="1.001">Lamp</object>
  </objects>
  <rules>
  </rules>
  <services>
    <xmlserver type="inet" port="1028"/>
    <!-- <knxconnection url="tunnel://GATEWAY"/> -->
  </services>
</config>
<!-- Checksum v1 41f353e2: once this file is edited, an import does not overwrite it. -->
