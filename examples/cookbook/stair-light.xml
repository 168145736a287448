<config>
  <objects>
    <object id="Motion.Stairs" gad="4/1/1" flags="cws"/>
    <object id="Stairs.Light" gad="1/0/1"/>
  </objects>
  <rules>
    <rule id="stairs" mode="restart">
      <condition type="object" id="Motion.Stairs" value="on" trigger="true"/>
      <actionlist type="if-true">
        <action type="set-value" id="Stairs.Light" value="on"/>
        <action type="set-value" id="Stairs.Light" value="off" delay="2m" catch-up="always"/>
      </actionlist>
    </rule>
  </rules>
  <services><persistence type="file" path="state"/></services>
</config>
