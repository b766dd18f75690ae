<?xml version="1.0" encoding="UTF-8"?>
<RSIObjects xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
            xsi:noNamespaceSchemaLocation="/Roboter/Config/System/Common/Schemes/RSIContext.xsd">
  <!-- The link to the driver. RSI stops after Timeout late replies. -->
  <RSIObject ObjID="Driver" ObjType="ETHERNET" ObjTypeID="64">
    <Parameters>
      <Parameter Name="ConfigFile" ParamID="1" ParamValue="holocell_ethernet.xml" IsRuntime="false"/>
      <Parameter Name="Timeout" ParamID="1" ParamValue="100"/>
      <Parameter Name="Precision" ParamID="8" ParamValue="4"/>
    </Parameters>
  </RSIObject>
  <!-- Degrees from where RSI started. Keep these, the monitor's and rsi.correction_limit alike. -->
  <RSIObject ObjID="Correction" ObjType="AXISCORR" ObjTypeID="33">
    <Inputs>
      <Input InIdx="1" OutObjID="Driver" OutIdx="1"/>
      <Input InIdx="2" OutObjID="Driver" OutIdx="2"/>
      <Input InIdx="3" OutObjID="Driver" OutIdx="3"/>
      <Input InIdx="4" OutObjID="Driver" OutIdx="4"/>
      <Input InIdx="5" OutObjID="Driver" OutIdx="5"/>
      <Input InIdx="6" OutObjID="Driver" OutIdx="6"/>
    </Inputs>
    <Parameters>
      <Parameter Name="LowerLimA1" ParamID="1" ParamValue="-90"/>
      <Parameter Name="UpperLimA1" ParamID="13" ParamValue="90"/>
      <Parameter Name="LowerLimA2" ParamID="2" ParamValue="-90"/>
      <Parameter Name="UpperLimA2" ParamID="14" ParamValue="90"/>
      <Parameter Name="LowerLimA3" ParamID="3" ParamValue="-90"/>
      <Parameter Name="UpperLimA3" ParamID="15" ParamValue="90"/>
      <Parameter Name="LowerLimA4" ParamID="4" ParamValue="-90"/>
      <Parameter Name="UpperLimA4" ParamID="16" ParamValue="90"/>
      <Parameter Name="LowerLimA5" ParamID="5" ParamValue="-90"/>
      <Parameter Name="UpperLimA5" ParamID="17" ParamValue="90"/>
      <Parameter Name="LowerLimA6" ParamID="6" ParamValue="-90"/>
      <Parameter Name="UpperLimA6" ParamID="18" ParamValue="90"/>
    </Parameters>
  </RSIObject>
  <RSIObject ObjID="Monitor" ObjType="AXISCORRMON" ObjTypeID="82">
    <Parameters>
      <Parameter Name="MaxA1" ParamID="1" ParamValue="90"/>
      <Parameter Name="MaxA2" ParamID="2" ParamValue="90"/>
      <Parameter Name="MaxA3" ParamID="3" ParamValue="90"/>
      <Parameter Name="MaxA4" ParamID="4" ParamValue="90"/>
      <Parameter Name="MaxA5" ParamID="5" ParamValue="90"/>
      <Parameter Name="MaxA6" ParamID="6" ParamValue="90"/>
    </Parameters>
  </RSIObject>
</RSIObjects>
