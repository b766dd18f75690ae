<ROOT>
  <CONFIG>
    <!-- Put the address and port of rsi.launch here. -->
    <IP_NUMBER>127.0.0.1</IP_NUMBER>
    <PORT>49152</PORT>
    <SENTYPE>ImFree</SENTYPE>
    <ONLYSEND>FALSE</ONLYSEND>
  </CONFIG>
  <SEND>
    <!-- The driver needs all three to resume without a jump. -->
    <ELEMENTS>
      <ELEMENT TAG="DEF_AIPos" TYPE="DOUBLE" INDX="INTERNAL"/>
      <ELEMENT TAG="DEF_ASPos" TYPE="DOUBLE" INDX="INTERNAL"/>
      <ELEMENT TAG="DEF_Delay" TYPE="LONG" INDX="INTERNAL"/>
    </ELEMENTS>
  </SEND>
  <RECEIVE>
    <!-- Keep HOLDON at 1. With 0, one late reply sends the arm back to where RSI started. -->
    <ELEMENTS>
      <ELEMENT TAG="AK.A1" TYPE="DOUBLE" INDX="1" HOLDON="1"/>
      <ELEMENT TAG="AK.A2" TYPE="DOUBLE" INDX="2" HOLDON="1"/>
      <ELEMENT TAG="AK.A3" TYPE="DOUBLE" INDX="3" HOLDON="1"/>
      <ELEMENT TAG="AK.A4" TYPE="DOUBLE" INDX="4" HOLDON="1"/>
      <ELEMENT TAG="AK.A5" TYPE="DOUBLE" INDX="5" HOLDON="1"/>
      <ELEMENT TAG="AK.A6" TYPE="DOUBLE" INDX="6" HOLDON="1"/>
    </ELEMENTS>
  </RECEIVE>
</ROOT>
