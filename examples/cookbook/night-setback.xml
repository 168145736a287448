<config>
  <objects>
    <object id="Heating.Mode" type="20.102" gad="3/0/1"/>
  </objects>
  <rules>
    <rule id="heating" init="eval">
      <condition type="or">
        <condition type="timer" trigger="true">
          <at hour="6" min="0" wdays="12345" exception="no"/><until hour="22" min="0"/>
        </condition>
        <condition type="timer" trigger="true"><at hour="8" min="0"/><until hour="22" min="0"/></condition>
      </condition>
      <actionlist type="if-true">
        <action type="set-value" id="Heating.Mode" value="comfort" catch-up="always"/>
      </actionlist>
      <actionlist type="if-false">
        <action type="set-value" id="Heating.Mode" value="night" catch-up="always"/>
      </actionlist>
    </rule>
  </rules>
  <services><exceptiondays><date easter="1"/><date day="25" month="12"/></exceptiondays></services>
</config>
