<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="segrig" tests="5" failures="1" errors="0">
    <testsuite name="VK1128C 0002 on sim (virtual)" tests="5" skipped="0" errors="0" failures="1" time="0.082">
        <properties>
            <property name="chip" value="VK1128C"/>
            <property name="serial" value="0002"/>
            <property name="lot" value="L7"/>
            <property name="rig.kind" value="sim"/>
            <property name="firmware" value="32416aa5f1d2a91e"/>
            <property name="notice" value="Virtual rig: the chip is a model. This is no test of silicon."/>
        </properties>
        <testcase name="presence" classname="VK1128C 0002 on sim (virtual)" time="0.002"/>
        <testcase name="ram.increment" classname="VK1128C 0002 on sim (virtual)" time="0.015">
            <failure message="address 5 bit 2 (SEG5, COM2): expected 0, read 1" type="chip">--- snapshots/VK1128C/ram.increment.snap
+++ this run
@@ -1,2 +1,2 @@
 written singly, read successively: 3A18F6D4 B2907E5C 8F6D4B29 07E5C3A1
-written successively, read singly: C5E7092B 4D6F81A3 7092B4D6 F81A3C5E
+written successively, read singly: C5E70D2B 4D6F81A3 7092B4D6 F81A3C5E
</failure>
            <system-out>ram.increment.bad-bits = 1 (at most 0)
</system-out>
        </testcase>
        <testcase name="clock.rc" classname="VK1128C 0002 on sim (virtual)" time="0.016">
            <system-out>clock.rc = 210319 Hz (150000 to 332800 Hz)
</system-out>
        </testcase>
        <testcase name="irq.f128" classname="VK1128C 0002 on sim (virtual)" time="0.064">
            <system-out>irq.f128 = 102.69 Hz (73.242 to 162.5 Hz)
irq.f128.jitter = 2.22e-14 % (at most 2.5 %)
</system-out>
        </testcase>
        <testcase name="bus.margin" classname="VK1128C 0002 on sim (virtual)" time="0.043">
            <system-out>bus.margin.wr = 1.3894 times (not judged)
bus.margin.rd = 1.4816 times (not judged)
</system-out>
        </testcase>
    </testsuite>
</testsuites>
