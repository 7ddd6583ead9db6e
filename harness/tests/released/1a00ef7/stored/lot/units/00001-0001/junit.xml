<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="segrig" tests="5" failures="0" errors="0">
    <testsuite name="VK1128C 0001 on sim (virtual)" tests="5" skipped="0" errors="0" failures="0" time="0.132">
        <properties>
            <property name="chip" value="VK1128C"/>
            <property name="serial" value="0001"/>
            <property name="lot" value="L7"/>
            <property name="rig.kind" value="sim"/>
            <property name="firmware" value="32416aa5f1d2a91e"/>
            <property name="notice" value="Virtual rig: the chip is a model. This is no test of silicon."/>
        </properties>
        <testcase name="presence" classname="VK1128C 0001 on sim (virtual)" time="0.002"/>
        <testcase name="ram.increment" classname="VK1128C 0001 on sim (virtual)" time="0.015">
            <system-out>ram.increment.bad-bits = 0 (at most 0)
</system-out>
        </testcase>
        <testcase name="clock.rc" classname="VK1128C 0001 on sim (virtual)" time="0.019">
            <system-out>clock.rc = 280119 Hz (150000 to 332800 Hz)
</system-out>
        </testcase>
        <testcase name="irq.f128" classname="VK1128C 0001 on sim (virtual)" time="0.111">
            <system-out>irq.f128 = 136.78 Hz (73.242 to 162.5 Hz)
irq.f128.jitter = 2.22e-14 % (at most 2.5 %)
</system-out>
        </testcase>
        <testcase name="bus.margin" classname="VK1128C 0001 on sim (virtual)" time="0.090">
            <system-out>bus.margin.wr = 8.35 times (not judged)
bus.margin.rd = 6.8976 times (not judged)
</system-out>
        </testcase>
    </testsuite>
</testsuites>
