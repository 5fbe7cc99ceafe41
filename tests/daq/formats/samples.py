"""Small invented files in the layouts of real instruments."""

EDF = """// MK21 EXPORT DATA FILE  (EDF)
Latitude      :  22 30.0N
// Sound velocity derived with assumed salinity: 35.00 ppt
Depth (m) - Temperature (°C) - Sound Velocity (m/s)
1.0\t20.00\t1521.50
2.0\t19.90\t1521.25
3.0\t19.80\t1521.00
4.0\t0.00\t0.00
"""
NEW_EDF = """// MK21 EXPORT DATA FILE  (EDF)
Field1 :  Time (sec)
Field2 :  Depth (ft)
Field3 :  Sound Velocity (ft/s)
// Data
0.1\t10,0\t5000,0
0.2\t20,0\t4990,0
"""
CNV = """* Sea-Bird SBE 9 Data File:
* NMEA Latitude = 30 00.00 N
# name 0 = prDM: Pressure, Digiquartz [db]
# name 1 = t090C: Temperature [ITS-90, deg C]
# name 2 = c0S/m: Conductivity [S/m]
# bad_flag = -9.990e-29
*END*
      0.010    21.0000   0.000100
      5.000    15.0000   4.291400
      0.500    15.0000   4.291400
      3.000 -9.990e-29   4.291400
     10.000    15.0000   4.291400
   1000.000     4.0000   3.300000
    500.000     8.0000   3.600000
"""
ASVP = (
    "( SoundVelocity 1.0 0 201203212242 22.5 -156.5 -1 0 0 A P 0003 )\n0 1531\n50 1529\n900 1482\n"
)
P190 = """H0100SURVEY AREA                Somewhere
H0200DATE OF SURVEY             20231228
H1000CLOCK TIME RELATIVE GMT    GMT -  3.00HOURS
SLINE1          11    101123000.00S0451530.00E 500000.08618000.04722.0365235958
R0001 500100.08618000.0 6.0
SLINE1          11    102123001.80S0451530.00E 500000.08617945.04723.5001000010
"""
SHOTS = (
    "shot,utc,lat,lon\n1,2025-07-04T18:47:05.25Z,-12.5,45.25\n2,2025-07-04T18:47:09Z,-12.6,45.25\n"
)
TX = "     0.000     1.000     0.000         0\n     1.500     6.300     0.010         1\n"
PICKS = "Range (km);floor_s;A_s\n0;6,248;6,503\n1,289;6,296;6,55\n2,671;6,482;\n"
V = """ 1  100.00
 0    0.00
         0
 1  100.00
 0    1.50
         0
 1  100.00
 0    0.00
         0
 2 -100.00  50.00
 1    2.00   3.50
         0      1
 2  100.00
 0    4.00
         0
 2 -100.00 100.00
 0    1.60   2.00
         0      0
 2  100.00
 0    2.80
        -1
 3 -100.00 100.00
 0    4.00   4.00
         0      0
 3  100.00
 0    0.00
         0
 3  100.00
 0    6.00
         0
 4  100.00
 0   10.00
"""
"""Under 0 km: 3 km of water, 1 km of 1800 to 2800 m/s, and 6 km of 2800 to 6000 m/s."""
