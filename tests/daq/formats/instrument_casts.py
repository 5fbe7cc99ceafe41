"""One invented cast in each layout: 10, 20 and 30 m at 1510, 1505 and 1500 m/s."""

ROWS = [(10, 1510, 15.99), (20, 1505, 14.35), (30, 1500, 12.78)]
"""Depth, speed, and the temperature that gives that speed at salinity 35 (Mackenzie, 1981)."""
CONDUCTIVITY_MS_CM = {10: 43.89, 20: 42.29, 30: 40.77}


def rows(form):
    """`p` is the pressure in dbar, `mpa` that in MPa, and `k` the conductivity in S/m."""
    return "".join(
        form.format(
            n=n,
            z=z,
            c=c,
            t=t,
            p=z * 1.008,
            mpa=z * 0.01008,
            ms=(ms := CONDUCTIVITY_MS_CM[z]),
            k=ms / 10,
        )
        + "\n"
        for n, (z, c, t) in enumerate(ROWS, 1)
    )


MIDAS = "Previous File Location :\t0\nModel Name :\tMIDAS SVP\n"
MINI = "Now: 01/02/2025 08:00:00\n{}: S/N 1\nLatitude: 45.0\nTare: 10.1\nPressure units: {}\n"
SEACAST = "[cast header]\nDisplayDate=yes\nLatitude=No-Lock\n"
MVP_HEADER = "Index: 0001\nLAT ( ddmm.mmmmmmm,N):  4500.0000000,N\n<END_OF_HEADER>\n\n"
CASTS = {
    "midas.000": MIDAS
    + "Date / Time\tSOUND VELOCITY;M/SEC\tPRESSURE;M\tTEMPERATURE;C\tCalc. SOS; M/SEC\t\n"
    + rows("01/02/2025 08:00:0{n}\t{c:.3f}\t{z:.3f}\t{t:.3f}\t1490.000\t"),
    "shifted.000": MIDAS
    + "Date / Time\tSOUND VELOCITY;DBAR\tPRESSURE;C\tTEMPERATURE;\t\n"
    + rows("01/02/2025 08:00:0{n}\t{c:.3f}\t{p:.3f}\t{t:.3f}\t"),
    "minisvp.txt": MINI.format("MiniSVP", "m") + rows("{z:06.3f}\t{t:.3f}\t{c:.3f}"),
    "minictd.txt": MINI.format("MiniCTD", "dBar") + rows("{p:06.3f}\t{t:.3f}\t{ms:.3f}"),
    "rapidsv.txt": MINI.format("RapidSV", "dBar") + rows("{p:06.3f}\t{c:.3f}"),
    "swift.vp2": "[HEADER]\nLatitude=999\n[COLUMNS]\nDepth=Float;m;Calculated\n\n[DATA]\n"
    "Date/Time\tDepth\tSound Velocity\tSalinity\tConductivity\t\n\tm\tMs-1\tPSU\tmS/M\n"
    + rows("2025/02/01 08:00:0{n}.000\t{z:.3f}\t{c:.3f}\t35.000\t{ms:.3f}"),
    "log.aml": "[Header]\n[SensorMetaData]\nColumns=Port,Model\n[MeasurementMetadata]\n"
    "Columns=Date,Time,SV,TempSV,Pressure\nUnits=yyyy-mm-dd,hh:mm:ss.ss,m/s,C,dbar\n\n"
    "[MeasurementData]\n" + rows("2025-02-01,08:00:0{n}.00,{c:.3f},{t:.3f},{p:.2f}"),
    "seacast.csv": SEACAST
    + "[data]\nDate (mm/dd/yy),Time,SV-C.Xchange (No Sensor),Calc. SV (m/s),Depth (m),\n"
    + rows("02/01/25,08:00:0{n}.00,0000.000,{c:.3f},{z:.2f},"),
    "logger.csv": SEACAST + "SensorName=SV-C.Xchange SV.X SN 1 01/01/25\n"
    "SensorName=P-T.Xchange T.X SN 2 01/01/25 P.X SN 3 01/01/25\n[Data.X]\nData.X SN =4\n[data]\n\n"
    + rows("2025-02-01,08:00:0{n}.00,{c:.3f},{t:.3f},{p:07.2f},007.90"),
    "cast.m1": MVP_HEADER + " Press, Depth, SV\n dbar, m, m/s\n\n"
    "10.08, 10.0, 1500.0\n30.24, 30.0, 1510.0\n20.16, 20.0, 1505.0\n8.2, 8.2, 4.1\n\n\n"
    "9.07, 9.00, 1510.5\n" + rows("{p:.2f}, {z:.2f}, {c:.1f}") + "29.23, 29.00, 1500.5\n",
    "cast.raw": "SER1 Type: 6, AML_uSVPT\n" + MVP_HEADER + rows(" {p:07.2f}  {c:.3f}  {t:06.3f} "),
    "cast.s12": "$MVS12,00001,0003,080000,01,02,2025,"
    + rows("{z:.2f},{c:.2f},{t:.3f},35.0000,")
    + "4500.00,N,01000.00,W,0.0,probe*00\\\n",
    "cast.s52": "$MVS52,00001,0003,080000,01,02,2025,"
    + rows("{mpa:.4f},,{t:.3f},{k:.4f},")
    + "4500.00,S,01000.00,W,0.0,probe*00\\\n",
    "cast.v01": "$MVS01,0,3,08,00,00,01,02,2025\n" + rows("  {z:.2f},{c:.2f}"),
    "cast.calc": "CALC,0001,02-01-2025,1,meters\nDEPTH OFFSET (M):00000.0\n"
    "DEPTH (M) VELOCITY (M/S) TEMP (C)\n"
    + rows("  {z:.1f} {c:.2f} {t:.3f} ")
    + " 0  0  0 \n*** NAV ****\nBottom Depth (m): 40.0\n",
    "castaway.csv": "% Device,A1\n% Default latitude,32\n% Start latitude,45\n% \n"
    "Time (Seconds),Pressure (Decibar),Temperature (Celsius),"
    "Conductivity (MicroSiemens per Centimeter)\n" + rows("{n},{p:.3f},{t},{ms:.2f}e3"),
    "cast.tob": "Lines : 3\n;\n; Datasets  Press  Temp  SOUND\n;  [ dbar]  [ degC]  [  m/s]\n;\n"
    + rows("  {n}  {p:.2f}  {t:.2f}  {c:.2f}"),
    "saiv.txt": "From file: A\nSer\tInterval (sec)\tAir pressure\n1\t1\t1007.0\n"
    "Ser\tMeas\tSal.\tTemp\tS. vel.\tPress\tDate\t\t\n"
    + rows("1\t{n}\t35.00\t{t}\t{c:.2f}\t{p:.2f}\t01/02/2025"),
    "idronaut.txt": "cast start time 01/02/2025 08:00:00\n\n"
    "Depth\tTemperature\tSalinity\tSound Velocity (calc)\n" + rows("{z}\t{t}\t35\t{c}"),
    "rbr.txt": "Time,Temperature,Pressure,Sea pressure,Speed of sound\n"
    + rows("2025-02-01 08:00:0{n}.000,{t},1{p:.2f},{p:.2f},{c}"),
    "uctd.asc": "*UCTD Data File:\n*Cast 1 1 Feb 2025 08:00:00\n*\n"
    + rows("{n}  {k:.5f} {t:.3f}  {p:.3f}"),
    "amverseas.txt": "Latitude | 45 00.00 N\nSEAS Version | 930\n=====\n   Depth\t Temperature\n"
    + rows("  {z:.2f}\t {t:.2f}"),
    "tsk.xbt": "A,1,20250201,080000,,,,,,,,,,\n" + rows("{z:.1f},{t},0"),
    "digibar.csv": rows("2-1-25, 8:0:{n}, {c:.2f}, {z:.2f}, {t:.2f}, 4.20"),
    "caris.svp": "[SVP_VERSION_2]\na.svp\nSection 2025-032 08:00:00 45:00:00 -10:00:00\n"
    + rows("{z:.3f} {c:.3f}"),
    "hypack.vel": "FTP NEW 3 45.0 -10.0 08:00 02/01/2025\n" + rows("{z:.1f} {c:.2f}"),
    "elac.sva": "# depth veloc. temp.\n\n.profile 0\n" + rows("  {z:.2f}  {c:.2f}  0.00"),
    "iss.d01": "# SVP Observation: Date Time\n 2025/032 08:00:00.00 45 0.0 N\n"
    + rows("  {z:.2f}, {c:.2f}"),
    "iss.svp": "000 SVPT 45.000000 -10.000000 080000 25032 A 000000 00003 30.0 0.0\n"
    + rows("{z:.2f} {c:.2f}"),
    "sonardyne.pro": "Title\n1/2/2025\n8:0:0\nProbe\nComment\n" + rows(" {z:.4f} {c:.4f} 0.0 0.0"),
    "cast.unb": "2\n2025 32 08:00:00\n0 0 00:00:00\n45.0 -10.0\n0.0 0.0\n3\n"
    + "\n" * 10
    + rows("{n} {z:.3f} {c:.3f} {t} 35.0 0.0 0"),
    "seabird.tsv": "## DATE:2025-02-01T08:00:00\tLATITUDE:45.0\tLONGITUDE:-10.0\n"
    + rows("{z:.1f}\t{c:.1f}"),
}
