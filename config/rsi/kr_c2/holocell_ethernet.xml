<ROOT>
  <CONFIG>
    <!-- Put the address and port of rsi.launch here. -->
    <IP_NUMBER>127.0.0.1</IP_NUMBER>
    <PORT>49152</PORT>
    <PROTOCOL>UDP</PROTOCOL>
    <SENTYPE>ImFree</SENTYPE>
    <ONLYSEND>FALSE</ONLYSEND>
  </CONFIG>
  <SEND>
    <!-- The driver needs all three to resume without a jump. -->
    <ELEMENTS>
      <ELEMENT TAG="DEF_AIPos" TYPE="DOUBLE" INDX="INTERNAL" UNIT="0"/>
      <ELEMENT TAG="DEF_ASPos" TYPE="DOUBLE" INDX="INTERNAL" UNIT="0"/>
      <ELEMENT TAG="DEF_Delay" TYPE="LONG" INDX="INTERNAL" UNIT="0"/>
    </ELEMENTS>
  </SEND>
  <RECEIVE>
    <!-- Keep HOLDON at 1. With 0, one late reply sends the arm back to where RSI started. -->
    <ELEMENTS>
      <ELEMENT TAG="AK.A1" TYPE="DOUBLE" INDX="1" UNIT="0" HOLDON="1"/>
      <ELEMENT TAG="AK.A2" TYPE="DOUBLE" INDX="2" UNIT="0" HOLDON="1"/>
      <ELEMENT TAG="AK.A3" TYPE="DOUBLE" INDX="3" UNIT="0" HOLDON="1"/>
      <ELEMENT TAG="AK.A4" TYPE="DOUBLE" INDX="4" UNIT="0" HOLDON="1"/>
      <ELEMENT TAG="AK.A5" TYPE="DOUBLE" INDX="5" UNIT="0" HOLDON="1"/>
      <ELEMENT TAG="AK.A6" TYPE="DOUBLE" INDX="6" UNIT="0" HOLDON="1"/>
    </ELEMENTS>
  </RECEIVE>
</ROOT>
